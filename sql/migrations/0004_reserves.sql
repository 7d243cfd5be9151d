CREATE TABLE results.development_factors (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    money text NOT NULL,
    age_months integer NOT NULL,
    factor double precision NOT NULL,
    std_error double precision,
    sigma double precision,
    to_ultimate double precision NOT NULL,
    link_ratios integer NOT NULL,
    is_assumed boolean NOT NULL,
    PRIMARY KEY (run_id, line, basis, money, age_months)
);
COMMENT ON TABLE results.development_factors IS 'The chain-ladder factor from each age to the next.';

CREATE TABLE results.reserves (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    method text NOT NULL,
    origin date NOT NULL,
    latest double precision NOT NULL,
    ultimate double precision NOT NULL,
    reserve double precision NOT NULL,
    std_error double precision,
    is_selected boolean NOT NULL,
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
COMMENT ON TABLE results.reserve_totals IS 'Ultimates and reserves of each whole line.';

CREATE TABLE results.reserve_ranges (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    method text NOT NULL,
    probability double precision NOT NULL,
    reserve double precision NOT NULL,
    PRIMARY KEY (run_id, line, basis, method, probability)
);
COMMENT ON TABLE results.reserve_ranges IS 'Quantiles of what each line has still to pay.';

CREATE TABLE results.claim_ultimate_totals (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    basis text NOT NULL,
    claims bigint NOT NULL,
    open_claims bigint NOT NULL,
    to_ultimate double precision NOT NULL,
    as_if_to_ultimate double precision NOT NULL,
    claim_ultimate double precision NOT NULL,
    ultimate double precision,
    gap double precision,
    PRIMARY KEY (run_id, line, origin)
);
COMMENT ON TABLE results.claim_ultimate_totals IS 'The factor that develops each origin''s open claims, and how far the claims'' ultimates fall short of the triangle''s.';

CREATE TABLE results.open_claim_ultimates (
    run_id bigint NOT NULL,
    line text NOT NULL,
    claim_id text NOT NULL,
    origin date NOT NULL,
    basis text NOT NULL,
    latest double precision NOT NULL,
    ultimate double precision NOT NULL,
    PRIMARY KEY (run_id, line, claim_id)
);
COMMENT ON TABLE results.open_claim_ultimates IS 'The nominal ultimates of the 1,000 open claims of each line with the largest amounts to date.';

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
('open_claims', 'A number of claims that are open.'),
('claim_ultimate', 'The sum of the known claims'' ultimates, in nominal money.'),
('gap', 'The triangle''s ultimate less the known claims'' ultimates: mostly claims yet to be reported or reopened.');
