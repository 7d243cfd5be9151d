CREATE TABLE source.driver_scores (
    driver text, line text, score integer, author text, reason text, valid_from date
);

CREATE TABLE results.loss_years (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    premium double precision,
    exposure double precision,
    ultimate double precision NOT NULL,
    attritional_cost double precision NOT NULL,
    large_cost double precision NOT NULL,
    large_count double precision NOT NULL,
    is_used boolean NOT NULL,
    PRIMARY KEY (run_id, line, origin)
);
COMMENT ON TABLE results.loss_years IS
'The whole years behind premium risk. premium and ultimate are as-if at the valuation period''s cost level.';

CREATE TABLE results.law_capital (
    run_id bigint NOT NULL,
    line text NOT NULL,
    variable text NOT NULL,
    family text NOT NULL,
    capital double precision NOT NULL,
    whole_line_capital double precision NOT NULL,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, line, variable, family)
);
COMMENT ON TABLE results.law_capital IS
'The gross capital of the attritional or the large cost under each candidate law, the other laws staying as selected.';

CREATE TABLE results.line_dependence (
    run_id bigint NOT NULL,
    line_a text NOT NULL,
    line_b text,
    observations bigint NOT NULL,
    pearson double precision,
    spearman double precision,
    kendall double precision,
    p_value double precision,
    is_significant boolean,
    family text,
    implied_correlation double precision,
    std_error double precision,
    UNIQUE NULLS NOT DISTINCT (run_id, line_a, line_b)
);
COMMENT ON TABLE results.line_dependence IS
'The dependence of each pair of lines, with the copula and implied correlation of those that pass the screening. With no line_b, that of a line''s attritional and large costs.';

CREATE TABLE results.copula_fits (
    run_id bigint NOT NULL,
    stage text NOT NULL,
    scope text NOT NULL,
    other_scope text,
    family text NOT NULL,
    method text NOT NULL,
    estimate double precision NOT NULL,
    std_error double precision,
    degrees_of_freedom double precision,
    is_on_bound boolean NOT NULL,
    kendall double precision NOT NULL,
    lower_tail double precision NOT NULL,
    upper_tail double precision NOT NULL,
    log_likelihood double precision,
    aic double precision,
    cramer_von_mises double precision,
    kolmogorov_smirnov double precision,
    cramer_von_mises_p_value double precision,
    kolmogorov_smirnov_p_value double precision,
    lower_tail_error double precision,
    upper_tail_error double precision,
    selection_score double precision,
    is_selected boolean NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, stage, scope, other_scope, family, method)
);
COMMENT ON TABLE results.copula_fits IS
'Each copula that was tried. estimate is theta, or the mean correlation. Families are tested in order of score until one passes, so the others have no p-value.';

CREATE TABLE results.driver_sensitivities (
    run_id bigint NOT NULL,
    line_a text NOT NULL,
    line_b text NOT NULL,
    method text NOT NULL,
    scenario text NOT NULL,
    correlation double precision NOT NULL,
    correlation_change double precision NOT NULL,
    is_unstable boolean NOT NULL,
    PRIMARY KEY (run_id, line_a, line_b, method, scenario)
);
COMMENT ON TABLE results.driver_sensitivities IS
'Each expert correlation after adding a driver with the two scores shown, or giving them to the last driver by name.';

CREATE TABLE results.correlations (
    run_id bigint NOT NULL,
    line_a text NOT NULL,
    line_b text NOT NULL,
    method text NOT NULL,
    correlation double precision NOT NULL CHECK (abs(correlation) <= 1 + 1e-9),
    unrepaired_correlation double precision NOT NULL,
    cell_rule text,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, method, line_a, line_b)
);
COMMENT ON TABLE results.correlations IS 'Every cell of each correlation matrix between lines, as used: the nearest valid one.';

CREATE TABLE results.capital_totals (
    run_id bigint NOT NULL,
    method text NOT NULL,
    basis text NOT NULL,
    standalone_capital double precision NOT NULL,
    capital double precision NOT NULL,
    lower double precision NOT NULL,
    upper double precision NOT NULL,
    parameter_lower double precision,
    parameter_upper double precision,
    diversification double precision NOT NULL,
    gap_to_regulatory double precision NOT NULL,
    least_eigenvalue double precision,
    largest_repair double precision,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, method, basis)
);
COMMENT ON TABLE results.capital_totals IS
'Premium risk capital of all lines by the square-root formula under each matrix, and by one joint simulation. lower and upper are the sampling interval.';

INSERT INTO lossbook.glossary VALUES
('capital', 'The value at risk of a year''s loss, less its mean.'),
('spearman', 'Spearman''s rank correlation.'),
('exposure', 'Exposure, in the unit in which it was supplied.'),
('attritional_cost', 'The year''s cost without its large claims, at next year''s volume and prices and freed of any trend.'),
('large_cost', 'The whole ultimate cost of the year''s large claims, at next year''s volume and prices.'),
('large_count', 'The ultimate number of the year''s large claims, at next year''s volume.'),
('is_used', 'True where the row enters the fit.'),
('allocated_capital', 'The part''s Euler share of the capital of the whole.'),
('whole_line_capital', 'The gross capital of the whole line under the row''s law.'),
('standalone_capital', 'The capital that the row''s part needs alone; for a total, the sum of its parts''.'),
('diversification', 'The sum of the stand-alone capitals, less the capital of the whole.'),
('gap_to_regulatory', 'The capital less that under the regulatory correlations.'),
('least_eigenvalue', 'The least eigenvalue of the matrix before repair. A negative one makes it invalid.'),
('largest_repair', 'The largest change of a correlation that made the matrix valid.'),
('line_a', 'The first line of a pair.'),
('line_b', 'The second line of a pair.'),
('other_scope', 'The second scope of a pair; empty where the row is about the parts of one scope.'),
('pearson', 'Pearson''s linear correlation.'),
('kendall', 'Kendall''s tau of a pair, or its mean over the pairs; tau-b in a sample with ties.'),
('is_significant', 'True where the dependence is positive and passes the screening at 5%.'),
('implied_correlation', 'The correlation at which the square-root formula gives the simulated capital of a pair. It is used within 0 and 1.'),
('degrees_of_freedom', 'Those of a Student copula.'),
('is_on_bound', 'True where the estimate is at the end of the range that was searched.'),
('lower_tail', 'The coefficient of lower tail dependence.'),
('upper_tail', 'The coefficient of upper tail dependence.'),
('lower_tail_error', 'The mean squared gap between fitted and observed lower tail concentration.'),
('upper_tail_error', 'The mean squared gap between fitted and observed upper tail concentration.'),
('selection_score', 'What the candidates are ranked by. Lower is better.'),
('correlation', 'A correlation, from -1 to 1.'),
('unrepaired_correlation', 'The correlation that the method gave, before the matrix was made valid.'),
('cell_rule', 'What decided a reconciled correlation: the regulatory one where expert_agrees, expert_mean_agrees, data_agree or there is no other (regulatory); else additive, data_higher, floor, set, placeholder or diagonal.'),
('correlation_change', 'The correlation less the one from the scores as given.'),
('is_unstable', 'True where one score point or less moves the correlation by more than 0.10.');
