CREATE TABLE results.thresholds (
    run_id bigint NOT NULL,
    line text NOT NULL,
    segment text,
    purpose text NOT NULL CHECK (purpose IN ('large_loss', 'credibility_cap')),
    threshold double precision NOT NULL CHECK (threshold > 0),
    chosen_by text NOT NULL,
    claims bigint NOT NULL,
    exceedances bigint NOT NULL,
    exceedance_share double precision,
    excess_share double precision,
    ground_up_share double precision,
    exceedances_per_year double precision NOT NULL,
    is_heavy_tailed boolean,
    gpd_shape double precision,
    gpd_scale double precision,
    gpd_shape_std_error double precision,
    gpd_scale_std_error double precision,
    p_value double precision,
    UNIQUE NULLS NOT DISTINCT (run_id, line, segment, purpose)
);
COMMENT ON TABLE results.thresholds IS
'Large-loss thresholds and credibility caps on the claims with a positive cost, with the generalised Pareto fit above each and its bootstrap Anderson-Darling test.';

CREATE TABLE results.threshold_proposals (
    run_id bigint NOT NULL,
    line text NOT NULL,
    segment text,
    purpose text NOT NULL,
    method text NOT NULL,
    threshold double precision NOT NULL,
    exceedances bigint NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, segment, purpose, method)
);
COMMENT ON TABLE results.threshold_proposals IS
'Where each diagnostic puts the start of the tail, and their consensus.';

CREATE TABLE results.tail_statistics (
    run_id bigint NOT NULL,
    line text NOT NULL,
    segment text,
    purpose text NOT NULL,
    statistic text NOT NULL,
    estimate double precision NOT NULL,
    std_error double precision,
    p_value double precision,
    UNIQUE NULLS NOT DISTINCT (run_id, line, segment, purpose, statistic)
);
COMMENT ON TABLE results.tail_statistics IS
'A description of the claims behind each threshold, and cross-checks of their tail.';

CREATE TABLE results.tail_quantiles (
    run_id bigint NOT NULL,
    line text NOT NULL,
    segment text,
    purpose text NOT NULL,
    method text NOT NULL,
    probability double precision,
    return_period double precision,
    amount double precision NOT NULL,
    std_error double precision,
    expected_shortfall double precision,
    exceedances bigint NOT NULL,
    CHECK (num_nonnulls(probability, return_period) = 1),
    UNIQUE NULLS NOT DISTINCT (run_id, line, segment, purpose, method, probability, return_period)
);
COMMENT ON TABLE results.tail_quantiles IS
'The cost of one claim by probability or by return period: empirical, from the fitted tail (gpd) or from block maxima (gev).';

INSERT INTO lossbook.glossary VALUES
('purpose', 'What a threshold is for: large_loss, on as-if ultimates, or credibility_cap, on as-if incurred costs.'),
('threshold', 'A claim amount at the cost level of the valuation period.'),
('chosen_by', 'Where a threshold comes from: selector, previous (kept and indexed), user, line (a thin segment takes its line''s), quantile (a thin line) or large_loss (a cap lowered to that threshold).'),
('exceedances', 'The number of claims, or of events, strictly above the threshold or amount that applies to the row.'),
('exceedance_share', 'The share of the claims with a positive cost that are above the threshold.'),
('excess_share', 'The share of cost that is in excess of the threshold.'),
('ground_up_share', 'The share of cost that comes from claims above the threshold, counted whole.'),
('exceedances_per_year', 'The yearly number of known claims above the threshold.'),
('is_heavy_tailed', 'True where the generalised Pareto shape of the largest claims is significantly above zero.'),
('gpd_shape', 'The generalised Pareto shape of the excesses. The variance is infinite from 0.5 and the mean from 1.'),
('gpd_scale', 'The generalised Pareto scale of the excesses, in the project''s currency.'),
('gpd_shape_std_error', 'The standard error of gpd_shape, by observed information.'),
('gpd_scale_std_error', 'The standard error of gpd_scale, by observed information.'),
('curve', 'The name of a plotted curve.'),
('point', 'The position of a point along its curve, from 1.'),
('x', 'The horizontal coordinate of a point; its curve gives the unit.'),
('y', 'The vertical coordinate of a point; its curve gives the unit.'),
('statistic', 'The name of a statistic.'),
('estimate', 'The value of the row''s statistic or parameter.'),
('return_period', 'The mean number of years between two exceedances of the row''s amount.'),
('expected_shortfall', 'The mean cost of the claims above the row''s amount; empty where it is infinite.');
