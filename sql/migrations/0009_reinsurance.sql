CREATE TABLE source.treaties (
    line text, layer text, start_date date, end_date date, signed_on date,
    form text, inuring_order integer, unit text, contract_id text,
    retention numeric, layer_limit numeric, retention_ratio numeric, limit_ratio numeric, placed_share numeric,
    annual_deductible numeric, annual_deductible_ratio numeric, annual_limit numeric, annual_group text,
    reinstatements integer, reinstatement_rates text, reinstatement_basis text,
    premium numeric, premium_rate numeric, premium_base numeric, deposit_premium numeric,
    sliding_loading numeric, maximum_rate numeric, commission numeric,
    index_name text, index_base_date date, index_trigger numeric, index_applies_to text, currency text
);

CREATE TABLE source.treaty_shares (line text, layer text, start_date date, reinsurer text, share numeric);

CREATE TABLE source.reinsurers (
    reinsurer text, valued_on date, reinsurer_group text, credit_quality_step integer, solvency_ratio numeric,
    collateral numeric, receivables numeric, currency text
);

CREATE TABLE results.ceded_ultimates (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    method text NOT NULL,
    gross double precision NOT NULL,
    ceded double precision NOT NULL,
    net double precision NOT NULL,
    ceded_paid double precision NOT NULL,
    ceded_incurred double precision NOT NULL,
    ceded_reserve double precision NOT NULL,
    net_reserve double precision NOT NULL,
    transfer_price double precision,
    ceded_known double precision,
    split_gross double precision,
    simulations bigint,
    mean_std_error double precision,
    standard_deviation double precision,
    lower double precision,
    upper double precision,
    parameter_lower double precision,
    parameter_upper double precision,
    is_selected boolean NOT NULL,
    caveat text,
    PRIMARY KEY (run_id, line, origin, method)
);
COMMENT ON TABLE results.ceded_ultimates IS
'Ultimates gross, ceded and net by treaty year and method, nominal and undiscounted. Errors and intervals are of the ceded amount; lower and upper hold its final outcome, parameter error included.';

CREATE TABLE results.ceded_totals (LIKE results.ceded_ultimates);
ALTER TABLE results.ceded_totals DROP origin, DROP caveat, ADD PRIMARY KEY (run_id, line, method);
COMMENT ON TABLE results.ceded_totals IS 'The figures of ceded_ultimates for each whole line.';

CREATE TABLE results.ceded_triangles (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    origin date NOT NULL,
    age_months integer NOT NULL,
    gross double precision NOT NULL,
    ceded double precision NOT NULL,
    net double precision NOT NULL,
    PRIMARY KEY (run_id, line, basis, origin, age_months)
);
COMMENT ON TABLE results.ceded_triangles IS 'Cumulative amounts by treaty year, with the treaties applied to the claims as they stood at each age.';

CREATE TABLE results.ceded_cash_flows (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    future_year integer NOT NULL,
    ceded double precision NOT NULL,
    premium_due double precision NOT NULL,
    PRIMARY KEY (run_id, line, origin, future_year)
);
COMMENT ON TABLE results.ceded_cash_flows IS 'The selected ceded reserve by the year in which it is expected to be collected, undiscounted.';

CREATE TABLE results.reinsurer_recoverables (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    reinsurer text NOT NULL,
    credit_quality_step integer,
    ceded_reserve double precision NOT NULL,
    PRIMARY KEY (run_id, line, origin, reinsurer)
);
COMMENT ON TABLE results.reinsurer_recoverables IS 'The selected ceded reserve by reinsurer, undiscounted and before any default.';

CREATE TABLE results.net_reserve_ranges (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date,
    probability double precision NOT NULL,
    reserve double precision NOT NULL,
    ceded_reserve double precision NOT NULL,
    net_reserve double precision NOT NULL,
    transfer_price double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, origin, probability)
);
COMMENT ON TABLE results.net_reserve_ranges IS
'Quantiles of the gross, ceded and net reserve and of the transfer price, each on its own, with large claims simulated apart from the rest. The whole line has no origin.';

CREATE TABLE results.layer_results (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    cover text NOT NULL,
    method text NOT NULL,
    form text NOT NULL,
    attachment double precision NOT NULL,
    cover_limit double precision,
    placed_share double precision NOT NULL,
    ceded double precision NOT NULL,
    ceded_paid double precision,
    ceded_incurred double precision,
    before_annual_terms double precision,
    deductible_effect double precision,
    limit_effect double precision,
    index_effect double precision,
    attachment_probability double precision,
    exhaustion_probability double precision,
    premium double precision,
    premium_adjustment double precision,
    reinstatement_premium double precision,
    pure_premium double precision,
    simulations bigint,
    mean_std_error double precision,
    standard_deviation double precision,
    parameter_lower double precision,
    parameter_upper double precision,
    is_projected boolean NOT NULL,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, line, origin, cover, method)
);
COMMENT ON TABLE results.layer_results IS
'What the placed share of each cover is expected to pay and to cost, with premiums net of commission. Projected rows price next year''s programme. Where a ratio method gives the selected cessions, the selected rows are those of the best simulation, and do not add up to them.';

CREATE TABLE results.ceded_sensitivities (
    run_id bigint NOT NULL,
    line text NOT NULL,
    scenario text NOT NULL,
    ceded double precision NOT NULL,
    simulations bigint NOT NULL,
    mean_std_error double precision NOT NULL,
    PRIMARY KEY (run_id, line, scenario)
);
COMMENT ON TABLE results.ceded_sensitivities IS 'The ceded ultimate of all years, with the selected model refitted on another threshold or inflation.';

CREATE TABLE results.large_claim_models (
    run_id bigint NOT NULL,
    line text NOT NULL,
    method text NOT NULL,
    threshold double precision NOT NULL,
    claims bigint,
    very_large_threshold double precision,
    exceedances bigint,
    family text,
    parameters jsonb,
    cap double precision,
    dispersion_index double precision,
    p_value double precision,
    PRIMARY KEY (run_id, line)
);
COMMENT ON TABLE results.large_claim_models IS
'The calibration that monthly closes keep. Claims are those that have ever been large, and the p-value tests that yearly counts are Poisson.';

CREATE TABLE results.large_claim_counts (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    exposure_base double precision NOT NULL,
    exceedances bigint NOT NULL,
    mean_large_claim double precision,
    ultimate_exceedances double precision,
    expected_entrants double precision,
    PRIMARY KEY (run_id, line, origin)
);
COMMENT ON TABLE results.large_claim_counts IS
'Large claims by year, now and at ultimate.';

CREATE TABLE results.large_claims (
    run_id bigint NOT NULL,
    line text NOT NULL,
    claim_id text NOT NULL,
    origin date NOT NULL,
    is_open boolean NOT NULL,
    paid double precision NOT NULL,
    latest double precision NOT NULL,
    index_factor double precision NOT NULL,
    ceded_incurred double precision NOT NULL,
    ultimate double precision,
    lower double precision,
    upper double precision,
    ceded double precision,
    attachment_probability double precision,
    PRIMARY KEY (run_id, line, claim_id)
);
COMMENT ON TABLE results.large_claims IS 'Each claim that has been large, as incurred and as simulated to ultimate, in nominal money. Lower and upper hold its ultimate.';

CREATE TABLE results.claim_paths (
    run_id bigint NOT NULL,
    line text NOT NULL,
    claim_id text NOT NULL,
    path integer NOT NULL,
    future_year integer NOT NULL,
    amount double precision NOT NULL,
    PRIMARY KEY (run_id, line, claim_id, path, future_year)
);
COMMENT ON TABLE results.claim_paths IS 'Simulated futures of the incurred of one open and one closed large claim.';

CREATE TABLE results.donor_pools (
    run_id bigint NOT NULL,
    line text NOT NULL,
    years_large integer NOT NULL,
    is_open boolean NOT NULL,
    is_very_large boolean NOT NULL,
    own_donors bigint NOT NULL,
    donors bigint NOT NULL,
    factor double precision NOT NULL,
    PRIMARY KEY (run_id, line, years_large, is_open, is_very_large)
);
COMMENT ON TABLE results.donor_pools IS 'The observed yearly steps that resampling draws from, and their mean ratio.';

INSERT INTO lossbook.glossary VALUES
('gross', 'The amount before reinsurance.'),
('ceded', 'What reinsurers pay, for the placed share; its mean where it is simulated.'),
('net', 'Gross less ceded, before any reinsurance premium.'),
('ceded_paid', 'What the treaties owe on the payments made so far, whether collected or not.'),
('ceded_incurred', 'What the treaties would pay if every claim settled at its incurred.'),
('ceded_reserve', 'The ceded ultimate less ceded_paid.'),
('net_reserve', 'The gross reserve less the ceded one.'),
('ceded_known', 'The ceded ultimate if no further claim became large.'),
('split_gross', 'A second view of the gross ultimate: the chain ladder on claims capped at the threshold, plus the simulated excess.'),
('parameter_lower', 'The lower end of the 95% interval of the expected value, or in a table of capital of the gross capital, from the error in the parameters alone.'),
('parameter_upper', 'The upper end of the 95% interval of the expected value, or in a table of capital of the gross capital, from the error in the parameters alone.'),
('caveat', 'What to know before relying on the row.'),
('premium_due', 'Reinstatement and sliding-rate premiums that fall due with the recoveries.'),
('reinsurer', 'The name of a reinsurer; unnamed where no signed line was supplied.'),
('credit_quality_step', 'The Solvency II credit quality step, from 0 (best) to 6; empty if unrated.'),
('transfer_price', 'The net reserve and the reinsurance premiums still due, discounted at transfer_discount_rate: the price of a loss portfolio transfer, before expenses. Empty for a method that is not selected.'),
('cover', 'The name of a reinsurance layer or treaty.'),
('form', 'The kind of a cover: excess_of_loss, quota_share, surplus or stop_loss.'),
('attachment', 'The retention of a cover, before any index clause.'),
('cover_limit', 'The limit of a cover, before any index clause; empty if it is unlimited.'),
('placed_share', 'The share of a cover that reinsurers hold.'),
('before_annual_terms', 'The mean loss to a cover before its annual deductible and limit.'),
('deductible_effect', 'Ceded, less what it would be with no annual deductible.'),
('limit_effect', 'Ceded, less what it would be with no annual limit and unlimited reinstatements.'),
('index_effect', 'Ceded, less what it would be with no index clause.'),
('attachment_probability', 'The probability that a cover pays anything in the year, or that a claim passes the lowest retention.'),
('exhaustion_probability', 'The probability that a cover''s annual capacity is used up.'),
('premium_adjustment', 'The final premium less the deposit; empty if no deposit was supplied.'),
('reinstatement_premium', 'The mean premium paid to reinstate a cover.'),
('pure_premium', 'The premium that, with its reinstatement premiums, just meets the expected recoveries.'),
('very_large_threshold', 'The as-if amount above which a large claim is classed as very large.'),
('cap', 'The most that one simulated claim can cost, as-if.'),
('dispersion_index', 'The variance of yearly counts over their mean, allowing for exposure. Poisson''s is 1.'),
('exposure_base', 'What counts are related to: the year''s exposure, else its as-if earned premium, else 1.'),
('mean_large_claim', 'The mean as-if incurred of the claims that are above the threshold today.'),
('ultimate_exceedances', 'The projected final number of claims, or of events, above the threshold.'),
('expected_entrants', 'The expected number of claims that have yet to pass the threshold for the first time.'),
('is_open', 'True for a claim that is open.'),
('paid', 'Payments to date, net of recoveries from others than reinsurers.'),
('index_factor', 'What the index clause multiplies a claim''s retention and limit by.'),
('path', 'The number of a simulated path, from 1.'),
('years_large', 'Whole years since a claim first passed the threshold.'),
('is_very_large', 'True for the class of claims above very_large_threshold.'),
('own_donors', 'The observed steps of exactly this age, status and class.'),
('donors', 'The steps that are drawn from, after a thin pool is widened.');
