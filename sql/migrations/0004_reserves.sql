CREATE TABLE results.development_factors (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    money text NOT NULL,
    age_months integer NOT NULL,
    method text NOT NULL,
    factor double precision NOT NULL,
    std_error double precision,
    sigma double precision,
    to_ultimate double precision NOT NULL,
    link_ratios integer NOT NULL,
    is_assumed boolean NOT NULL,
    PRIMARY KEY (run_id, line, basis, money, age_months)
);
COMMENT ON TABLE results.development_factors IS 'The chain-ladder factor from each age to the next, and the tail if there is one.';

CREATE TABLE results.reserves (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    method text NOT NULL,
    origin date NOT NULL,
    age_months integer NOT NULL,
    latest double precision NOT NULL,
    to_ultimate double precision NOT NULL,
    premium double precision,
    prior_ultimate double precision,
    ultimate double precision NOT NULL,
    reserve double precision NOT NULL,
    std_error double precision,
    one_year_std_error double precision,
    is_selected boolean NOT NULL,
    reason text,
    PRIMARY KEY (run_id, line, basis, method, origin)
);
COMMENT ON TABLE results.reserves IS 'Ultimates and reserves by origin, in nominal money, undiscounted and gross of reinsurance.';

CREATE TABLE results.reserve_totals (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    method text NOT NULL,
    latest double precision NOT NULL,
    ultimate double precision NOT NULL,
    reserve double precision NOT NULL,
    std_error double precision,
    one_year_std_error double precision,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, line, basis, method)
);
COMMENT ON TABLE results.reserve_totals IS 'Ultimates and reserves of each whole line. The method mixed sums a selection of several methods. The selected row repeats the chain ladder''s errors.';

CREATE TABLE results.reserve_ranges (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    method text NOT NULL,
    probability double precision NOT NULL,
    reserve double precision NOT NULL,
    PRIMARY KEY (run_id, line, basis, method, probability)
);
COMMENT ON TABLE results.reserve_ranges IS 'Quantiles of what each line has still to pay, round the chain-ladder reserve of each basis. The calibrated range of the selected basis lies round the selected reserve.';

CREATE TABLE results.reserve_bootstraps (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    simulations bigint NOT NULL,
    mean double precision NOT NULL,
    standard_deviation double precision NOT NULL,
    analytic_std_error double precision,
    poisson_scale double precision NOT NULL,
    with_negative_mean integer NOT NULL,
    with_no_volume integer NOT NULL,
    PRIMARY KEY (run_id, line, basis)
);
COMMENT ON TABLE results.reserve_bootstraps IS 'The over-dispersed Poisson bootstrap of each line''s reserve, and how many simulations needed a special rule.';

CREATE TABLE results.reserve_risk_by_year (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    future_year integer NOT NULL,
    std_error double precision NOT NULL,
    PRIMARY KEY (run_id, line, basis, future_year)
);
COMMENT ON TABLE results.reserve_risk_by_year IS 'The standard error of each future year''s claims development result. Their squares add up to that of Mack''s error.';

CREATE TABLE results.payment_patterns (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    age_months integer NOT NULL,
    paid_share double precision NOT NULL,
    PRIMARY KEY (run_id, line, age_months)
);
COMMENT ON TABLE results.payment_patterns IS 'The pattern that times each line''s cash flows, up to the age at which all is paid.';

CREATE TABLE results.reserve_cash_flows (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    paid_by date NOT NULL,
    future_year integer NOT NULL,
    years_ahead double precision NOT NULL,
    amount double precision NOT NULL,
    PRIMARY KEY (run_id, line, origin, paid_by)
);
COMMENT ON TABLE results.reserve_cash_flows IS 'The selected reserve of each origin, by the period in which it is expected to be paid: nominal, undiscounted and gross.';

CREATE TABLE results.chain_ladder_tests (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    statistic text NOT NULL,
    age_months integer,
    estimate double precision NOT NULL,
    p_value double precision,
    is_passed boolean NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, basis, statistic, age_months)
);
COMMENT ON TABLE results.chain_ladder_tests IS 'Tests of the chain ladder''s assumptions: r_squared, intercept, variation and trend at each age; calendar_effect and factor_correlation for the whole triangle.';

CREATE TABLE results.link_residuals (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    origin date NOT NULL,
    age_months integer NOT NULL,
    link_ratio double precision NOT NULL,
    residual double precision,
    is_averaged boolean NOT NULL,
    PRIMARY KEY (run_id, line, basis, origin, age_months)
);
COMMENT ON TABLE results.link_residuals IS 'Every nominal link ratio, with its residual.';

CREATE TABLE results.reserve_backtests (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    method text NOT NULL,
    fitted_on date NOT NULL,
    expected double precision NOT NULL,
    actual double precision NOT NULL,
    lower double precision,
    upper double precision,
    is_covered boolean,
    PRIMARY KEY (run_id, line, basis, method, fitted_on)
);
COMMENT ON TABLE results.reserve_backtests IS 'The development that each method would have forecast at earlier dates, against what has happened since. chain_ladder has Mack''s interval.';

CREATE TABLE results.reserve_baselines (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    basis text NOT NULL,
    method text NOT NULL,
    age_months integer NOT NULL,
    latest double precision NOT NULL,
    to_ultimate double precision NOT NULL,
    prior_ultimate double precision,
    ultimate double precision NOT NULL,
    PRIMARY KEY (run_id, line, origin)
);
COMMENT ON TABLE results.reserve_baselines IS 'The ultimate that would have been selected without the overrides of reserving settings.';

CREATE TABLE results.reserve_changes (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    opening_date date NOT NULL,
    opening_reserve double precision NOT NULL,
    payments double precision NOT NULL,
    new_periods double precision NOT NULL,
    experience double precision NOT NULL,
    factor_changes double precision NOT NULL,
    overrides double precision NOT NULL,
    closing_reserve double precision NOT NULL,
    PRIMARY KEY (run_id, line, origin)
);
COMMENT ON TABLE results.reserve_changes IS 'Why the selected reserve has moved since the latest annual close. The opening reserve and the five parts add up to the closing one.';

CREATE TABLE results.claim_ultimate_totals (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    basis text NOT NULL,
    to_ultimate double precision NOT NULL,
    as_if_to_ultimate double precision NOT NULL,
    claim_ultimate double precision NOT NULL,
    ultimate double precision,
    gap double precision,
    PRIMARY KEY (run_id, line, origin)
);
COMMENT ON TABLE results.claim_ultimate_totals IS 'The factor that develops each origin''s open claims, and how far the claims'' ultimates fall short of the triangle''s.';

INSERT INTO lossbook.glossary VALUES
('factor', 'The development factor from this age to the next.'),
('sigma', 'Mack''s sigma: the standard deviation of the next amount, per square root of this one.'),
('to_ultimate', 'The factor from the row''s age to ultimate.'),
('as_if_to_ultimate', 'The factor to ultimate for as-if amounts.'),
('link_ratios', 'The number of origins whose link ratio is defined at this age.'),
('is_assumed', 'True where the data give no factor, and 1 was taken.'),
('latest', 'The latest cumulative amount on the row''s basis.'),
('ultimate', 'The projected final amount.'),
('reserve', 'Ultimate less paid; less the latest amount where paid is unknown or the basis is count.'),
('one_year_std_error', 'The standard error of next year''s claims development result; empty where it is not estimated.'),
('prior_ultimate', 'The ultimate that a method expects before it sees the origin''s claims: premium times a loss ratio.'),
('analytic_std_error', 'The over-dispersed Poisson model''s standard error by formula; empty where that does not apply.'),
('poisson_scale', 'The variance of an increment over its mean.'),
('with_negative_mean', 'The number of simulations in which a future increment had a negative mean.'),
('with_no_volume', 'The number of simulations in which a resampled step had no positive volume, and kept its fitted factor.'),
('future_year', 'The year after the valuation date that the row falls in, from 1.'),
('paid_share', 'The share of the ultimate that is paid by this age.'),
('paid_by', 'The last day of the period in which the amount is paid.'),
('years_ahead', 'Years from the valuation date, or from the latest diagonal if that is earlier, to the middle of the period of payment.'),
('is_passed', 'True where the test finds nothing against the assumption.'),
('link_ratio', 'An origin''s next cumulative amount over the one at this age.'),
('residual', 'The standardised residual: in Mack''s model, of mean 0 and variance near 1.'),
('is_averaged', 'True where the link ratio enters the factor.'),
('fitted_on', 'The earlier date whose data the forecast used.'),
('is_covered', 'True where the actual outcome lies within the 95% interval.'),
('opening_date', 'The date that the change is measured from.'),
('opening_reserve', 'The selected reserve at the opening date.'),
('payments', 'The part of a change in reserves that is due to payments: minus their amount.'),
('new_periods', 'The part of a change in reserves that is the ultimate of new origin periods, or the reserve of origins added or removed.'),
('experience', 'The part of a change in reserves that is due to claims developing otherwise than the opening pattern expected.'),
('factor_changes', 'The part of a change in reserves that is due to new factors, priors, methods and plain settings.'),
('overrides', 'The part of a change in reserves that is due to the changed effect of overrides.'),
('closing_reserve', 'The selected reserve at the valuation date.'),
('claim_ultimate', 'The sum of the known claims'' ultimates, in nominal money.'),
('gap', 'The triangle''s ultimate less the known claims'' ultimates: mostly claims yet to be reported or reopened.');
