-- Whole years from the end of a day's month to a month end: 0 for a day in the twelve months up to it.
CREATE FUNCTION lossbook.years_back(day date, month_end date) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (
    12 * (date_part('year', month_end) - date_part('year', day))
    + date_part('month', month_end) - date_part('month', day)
)::integer / 12;

CREATE TABLE source.rating_factors (
    contract_id text, factor text, category text, quantity numeric, valid_from date
);

CREATE TABLE results.credibility_loads (
    run_id bigint NOT NULL,
    line text NOT NULL,
    segment text,
    product text,
    contract_id text NOT NULL,
    model text NOT NULL,
    annual_premium double precision NOT NULL,
    weight double precision NOT NULL,
    next_weight double precision NOT NULL,
    z double precision NOT NULL,
    own_rate double precision,
    collective_rate double precision NOT NULL,
    credible_rate double precision NOT NULL,
    load double precision NOT NULL,
    rate_variation double precision,
    expected_attritional double precision NOT NULL,
    expected_capped double precision NOT NULL,
    expected_claims double precision NOT NULL,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, contract_id, model)
);
COMMENT ON TABLE results.credibility_loads IS
    'Next year''s expected claims of each contract in force, under each credibility model at its best weight.';

CREATE TABLE results.credibility_fits (
    run_id bigint NOT NULL,
    line text NOT NULL,
    segment text,
    model text NOT NULL,
    weight_basis text NOT NULL,
    weight_power double precision NOT NULL,
    contracts bigint NOT NULL,
    claims bigint NOT NULL,
    collective_rate double precision NOT NULL,
    within_variance double precision,
    between_variance double precision NOT NULL,
    segment_variance double precision,
    segment_z double precision,
    client_variance double precision,
    smoothing_threshold double precision,
    smoothed_share double precision,
    mean_z double precision,
    median_variation double precision,
    is_selected boolean NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, segment, model)
);
COMMENT ON TABLE results.credibility_fits IS
    'The parameters of each credibility model. The row with no segment serves contracts in no listed segment.';

CREATE TABLE results.credibility_backtests (
    run_id bigint NOT NULL,
    line text NOT NULL,
    model text NOT NULL,
    weight_basis text NOT NULL,
    weight_power double precision NOT NULL,
    contract_years bigint NOT NULL,
    actual double precision NOT NULL,
    expected double precision NOT NULL,
    squared_error double precision NOT NULL,
    deviance double precision,
    gini double precision,
    relative_error double precision,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, line, model, weight_basis, weight_power)
);
COMMENT ON TABLE results.credibility_backtests IS
    'Out-of-sample error of each model and weight on attritional claims. The model loss_ratio is the benchmark.';

CREATE TABLE results.credibility_deciles (
    run_id bigint NOT NULL,
    line text NOT NULL,
    model text NOT NULL,
    decile integer NOT NULL,
    contract_years bigint NOT NULL,
    premium double precision NOT NULL,
    actual double precision NOT NULL,
    expected double precision NOT NULL,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, line, model, decile)
);
COMMENT ON TABLE results.credibility_deciles IS
    'Actual against expected attritional claims in the back-test, for each model at its best weight.';

CREATE TABLE results.layer_loads (
    run_id bigint NOT NULL,
    line text NOT NULL,
    layer text NOT NULL,
    segment text,
    product text,
    layer_from double precision,
    layer_to double precision,
    claims bigint NOT NULL,
    amount double precision NOT NULL,
    premium double precision NOT NULL,
    reported_share double precision NOT NULL,
    load double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, layer, segment, product)
);
COMMENT ON TABLE results.layer_loads IS
    'The loads that share out cost above the credibility cap: mid by segment, large by product. A row with neither serves contracts in no listed one.';

CREATE TABLE results.prior_coefficients (
    run_id bigint NOT NULL,
    line text NOT NULL,
    term text NOT NULL,
    category text,
    centre double precision,
    coefficient double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, term, category)
);
COMMENT ON TABLE results.prior_coefficients IS
    'The GLM prior. The exponential of the sum of a contract''s terms is its attritional claims for a year, before any record.';

INSERT INTO lossbook.glossary VALUES
('term', 'A term of a GLM: the intercept, the segment, a rating factor, or the logarithm of a size.'),
('category', 'A category of a factor; empty for a numeric term.'),
('centre', 'The mean of a numeric term, which is taken off before its coefficient applies.'),
('coefficient', 'What a category, or one unit of a numeric term, adds to the linear predictor.'),
('next_weight', 'The contract''s credibility weight for a full year on its latest terms.'),
('client_variance', 'The variance of true actual-over-expected ratios between clients, in the GLM model. A contract with no client counts as one.'),
('deviance', 'The mean Poisson deviance of actual against expected; empty if a cost was predicted to be nil.'),
('gini', 'The Gini index of claims against premium, in rising order of expected loss ratio. Zero ranks no better than premium.'),
('annual_premium', 'The premium of a full year on the contract''s latest terms.'),
('weight', 'The contract''s credibility weight, summed over its years of experience.'),
('weight_basis', 'What measures a contract''s size: premium, exposure, time on risk alone, or the claims that the GLM prior expects.'),
('weight_power', 'The power of a contract''s annual size in its weight.'),
('z', 'The credibility factor: the share of the credible rate that comes from the contract''s own record.'),
('own_rate', 'The contract''s attritional claims per unit of weight; empty where its record is not used.'),
('collective_rate', 'Attritional claims per unit of weight, for a contract of the segment with no record. Under the GLM, a contract''s own row reflects its client''s other contracts.'),
('credible_rate', 'Attritional claims per unit of weight: z times the own rate, plus 1 - z times the collective rate.'),
('load', 'An addition, as a fraction of its base. A contract''s is on the collective rate, and negative for a good record; a layer''s is on the cost below the layer.'),
('rate_variation', 'The coefficient of variation of expected attritional claims over up to four growing windows of experience.'),
('expected_attritional', 'Next year''s expected claims, each limited to the credibility cap.'),
('expected_capped', 'Next year''s expected claims, each limited to the large-loss threshold.'),
('expected_claims', 'A year''s expected claims in all layers, less what the settings set aside: next year''s at the valuation period''s cost level, or those projected for the row''s projection_year.'),
('within_variance', 'The variance of a contract''s yearly rate at unit weight; empty if no contract has two years.'),
('between_variance', 'The variance of true rates between the contracts of a segment.'),
('segment_variance', 'The variance of true rates between segments, in the hierarchical model.'),
('segment_z', 'The credibility of the segment against its line, in the hierarchical model.'),
('smoothing_threshold', 'The part of a capped claim above this amount is spread over its contract''s years.'),
('smoothed_share', 'The share of attritional cost that smoothing spreads.'),
('mean_z', 'The mean credibility factor of the contracts in the fit.'),
('median_variation', 'The median of rate_variation over the contracts in the fit.'),
('contract_years', 'The number of pairs of a contract and a year that it was on risk in.'),
('squared_error', 'The mean squared difference between actual and expected, in squared currency.'),
('relative_error', 'Squared error over that of the segment''s loss ratio times premium, averaged over segments by premium. Below 1 is better than that benchmark.'),
('decile', 'The tenth of premium, from 1, in rising order of expected loss ratio.'),
('layer', 'A slice of each claim: mid lies between the credibility cap and the large-loss threshold, large above that threshold.'),
('layer_from', 'The amount of a claim at which the layer starts; empty if there is no such layer.'),
('layer_to', 'The amount of a claim at which the layer ends; empty if it is unlimited.'),
('reported_share', 'The share of the latest year''s ultimate cost in the layer that is incurred by the valuation date.');
