-- Several stages write each of these tables. `stage`, or `model` for a simulated year, tells whose a row is.
CREATE TABLE results.risk_measures (
    run_id bigint NOT NULL,
    model text NOT NULL,
    scenario text NOT NULL,
    line text,
    scope text NOT NULL,
    basis text NOT NULL,
    level double precision NOT NULL CHECK (level > 0 AND level < 1),
    simulations bigint NOT NULL,
    mean double precision NOT NULL,
    mean_std_error double precision NOT NULL,
    standard_deviation double precision NOT NULL,
    value_at_risk double precision NOT NULL,
    lower double precision NOT NULL,
    upper double precision NOT NULL,
    capital double precision NOT NULL CHECK (capital = value_at_risk - mean),
    previous_capital double precision,
    tail_value_at_risk double precision NOT NULL,
    tail_std_error double precision NOT NULL,
    parameter_lower double precision,
    parameter_upper double precision,
    premium double precision,
    comparison text,
    kendall double precision,
    is_selected boolean NOT NULL,
    CHECK (value_at_risk BETWEEN lower AND upper AND tail_value_at_risk >= value_at_risk),
    PRIMARY KEY (run_id, model, scenario, scope, basis, level)
);
COMMENT ON TABLE results.risk_measures IS
'The mean, value at risk, tail value at risk and capital of a simulated year''s loss, in every model. lower and upper are the sampling interval of the value at risk. Models may hold the same losses, so their capitals must not be added.';

CREATE TABLE results.capital_allocations (
    run_id bigint NOT NULL,
    model text NOT NULL,
    scenario text NOT NULL,
    line text,
    scope text NOT NULL,
    basis text NOT NULL,
    level double precision NOT NULL,
    statistic text NOT NULL CHECK (statistic IN ('value_at_risk', 'tail_value_at_risk')),
    mean double precision NOT NULL,
    standalone_capital double precision NOT NULL,
    allocated_capital double precision NOT NULL,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, model, scenario, scope, basis, level, statistic)
);
COMMENT ON TABLE results.capital_allocations IS
'The capital of each line, entity or sector group, alone and as its Euler share of the whole. Capital here is the row''s statistic less the mean.';

CREATE TABLE results.cover_results (
    run_id bigint NOT NULL,
    model text NOT NULL,
    scenario text NOT NULL,
    line text,
    cover text,
    attachment double precision,
    cover_limit double precision,
    attachment_probability double precision NOT NULL,
    pierce_probability double precision NOT NULL,
    exhaustion_probability double precision NOT NULL,
    mean_recovery double precision NOT NULL,
    standard_deviation double precision NOT NULL,
    premium double precision NOT NULL,
    reinstatement_premium double precision NOT NULL,
    reinsurance_cost double precision NOT NULL,
    capital_relief double precision,
    relief_cost_rate double precision,
    is_selected boolean NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, model, scenario, line, cover)
);
COMMENT ON TABLE results.cover_results IS
'What each cover pays and costs in a simulated year, for its placed share. standard_deviation is that of the recoveries. The row with no cover is the whole programme, whose probabilities are those of at least one cover.';

CREATE TABLE results.tail_curves (
    run_id bigint NOT NULL,
    stage text NOT NULL,
    line text,
    segment text,
    purpose text,
    scenario text,
    curve text NOT NULL,
    point integer NOT NULL,
    x double precision NOT NULL,
    y double precision NOT NULL,
    lower double precision,
    upper double precision,
    exceedances bigint,
    point_label text,
    UNIQUE NULLS NOT DISTINCT (run_id, stage, line, segment, purpose, scenario, curve, point)
);
COMMENT ON TABLE results.tail_curves IS
'The points of the diagnostic plots behind each threshold, fitted law and risk model. lower and upper bound y.';

CREATE TABLE results.exceedance_curves (
    run_id bigint NOT NULL,
    stage text NOT NULL,
    scenario text NOT NULL,
    scope text NOT NULL,
    basis text NOT NULL,
    curve text NOT NULL CHECK (curve IN ('aggregate', 'occurrence')),
    return_period double precision NOT NULL,
    amount double precision NOT NULL,
    lower double precision,
    upper double precision,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, stage, scenario, scope, basis, curve, return_period)
);
COMMENT ON TABLE results.exceedance_curves IS
'A year''s total loss (aggregate) or largest loss (occurrence) by return period, with its sampling interval where it is simulated.';

CREATE TABLE results.law_fits (
    run_id bigint NOT NULL,
    stage text NOT NULL,
    scope text NOT NULL,
    variable text NOT NULL,
    family text NOT NULL,
    method text NOT NULL,
    observations bigint NOT NULL,
    parameters jsonb,
    mean double precision,
    standard_deviation double precision,
    log_likelihood double precision,
    aic double precision,
    bic double precision,
    anderson_darling double precision,
    kolmogorov_smirnov double precision,
    cramer_von_mises double precision,
    p_value double precision,
    kolmogorov_smirnov_p_value double precision,
    cramer_von_mises_p_value double precision,
    is_selected boolean NOT NULL,
    reason text,
    CHECK (parameters IS NOT NULL OR (reason IS NOT NULL AND NOT is_selected)),
    PRIMARY KEY (run_id, stage, scope, variable, family, method)
);
COMMENT ON TABLE results.law_fits IS
'Each law that was tried on a sample, or the reason why it has no fit. p_value is Anderson-Darling''s by bootstrap, or chi-square''s for counts. An infinite figure is empty.';

INSERT INTO lossbook.glossary VALUES
('scenario', 'The variant of the model, such as a copula or a kind of loss.'),
('scope', 'What the row is about: a line, an entity, a line''s sector group (line: group) or total.'),
('level', 'The probability that a year''s loss stays within the value at risk.'),
('simulations', 'The number of simulated outcomes behind the figure.'),
('mean', 'The mean of the row''s law.'),
('mean_std_error', 'The sampling error of the simulated mean.'),
('standard_deviation', 'The standard deviation of the row''s law.'),
('value_at_risk', 'The smallest loss that a year stays within at the row''s level. The mean is not deducted.'),
('tail_value_at_risk', 'The mean of the value at risk over all higher levels.'),
('tail_std_error', 'The sampling error of the tail value at risk.'),
('previous_capital', 'The same row''s capital at the previous annual close.'),
('mean_recovery', 'The mean of a year''s recoveries.'),
('capital_relief', 'Capital without the cover, less capital with it, both net with reinstatement premiums.'),
('relief_cost_rate', 'reinsurance_cost over capital_relief. Below the cost of capital, the cover pays its way.'),
('point_label', 'What a plotted point stands for.'),
('variable', 'What a law describes, such as count, severity or attritional.'),
('family', 'The family of a fitted law or copula.'),
('observations', 'The size of the sample that was fitted.'),
('parameters', 'The fitted parameters by name, with any shift, truncation (lower, upper) or cap, as JSON.'),
('log_likelihood', 'The logarithm of the sample''s likelihood under the fit.'),
('aic', 'Akaike''s information criterion. Lower is better.'),
('bic', 'The Bayesian information criterion. Lower is better.'),
('anderson_darling', 'The Anderson-Darling distance between the sample and the fit.'),
('kolmogorov_smirnov', 'The Kolmogorov-Smirnov distance between the sample and the fit.'),
('cramer_von_mises', 'The Cramér-von Mises distance between the sample and the fit.'),
('kolmogorov_smirnov_p_value', 'The bootstrap p-value of the Kolmogorov-Smirnov distance.'),
('cramer_von_mises_p_value', 'The bootstrap p-value of the Cramér-von Mises distance.');
