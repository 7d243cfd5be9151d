CREATE TABLE results.survival_curves (
    run_id bigint NOT NULL,
    line text NOT NULL,
    product text,
    policy_year integer NOT NULL,
    method text NOT NULL,
    at_risk bigint NOT NULL,
    lapses bigint NOT NULL,
    censored bigint NOT NULL,
    retention double precision NOT NULL,
    survival double precision NOT NULL,
    std_error double precision NOT NULL,
    lower double precision NOT NULL,
    upper double precision NOT NULL,
    is_extrapolated boolean NOT NULL,
    duration double precision NOT NULL,
    expected_years double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, product, policy_year)
);
COMMENT ON TABLE results.survival_curves IS
    'Lapse curves by policy year. An empty product is the whole line, and serves any product without a curve.';

INSERT INTO lossbook.glossary VALUES
('policy_year', 'The year of a contract''s life, from 1. It includes the anniversary that ends it.'),
('at_risk', 'The number of contracts that were observed in force at some time in the policy year.'),
('lapses', 'The number of contracts that ended in the policy year.'),
('censored', 'The number of contracts that were in the policy year, and in force, at the valuation date.'),
('retention', 'The probability that a contract which begins the policy year is still in force after it.'),
('survival', 'The probability that a new contract is still in force after the policy year.'),
('is_extrapolated', 'True where the figure comes from the tail or from neighbouring years, and not from the year''s own contracts.'),
('duration', 'The years that a contract is expected to stay within the horizon, if its coming year is certain.'),
('expected_years', 'The number of further anniversaries that a contract beginning the policy year is expected to pass within the horizon.');
