-- The triangles stage writes the observed cells, and the reserves stage adds the projected ones.
CREATE TABLE results.triangles (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    money text NOT NULL,
    origin date NOT NULL,
    age_months integer NOT NULL,
    amount double precision NOT NULL,
    is_projected boolean NOT NULL,
    PRIMARY KEY (run_id, line, basis, money, origin, age_months)
);
COMMENT ON TABLE results.triangles IS 'Cumulative amounts by origin and age, observed and projected. An unknown cell has no row.';

CREATE TABLE results.triangle_sources (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    source text NOT NULL,
    first_origin date NOT NULL,
    first_diagonal date NOT NULL,
    latest_diagonal date NOT NULL,
    as_if_method text,
    earned_share double precision,
    earned_error_share double precision,
    PRIMARY KEY (run_id, line, basis)
);
COMMENT ON TABLE results.triangle_sources IS 'What each triangle was built from, and the dates that it spans.';

CREATE TABLE results.cost_levels (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    index_value double precision NOT NULL,
    as_if_factor double precision NOT NULL,
    is_projected boolean NOT NULL,
    PRIMARY KEY (run_id, line, origin)
);
COMMENT ON TABLE results.cost_levels IS 'The cost index of each period, for the lines that have an index or an inflation rate.';

CREATE TABLE results.inflation_trends (
    run_id bigint NOT NULL,
    line text NOT NULL,
    method text NOT NULL,
    basis text NOT NULL,
    money text NOT NULL,
    age_months integer,
    estimate double precision NOT NULL,
    lower double precision NOT NULL,
    upper double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, method, basis, money, age_months)
);
COMMENT ON TABLE results.inflation_trends IS 'Yearly growth of the average_cost, and of large_claims at each age for the lines that estimate their inflation.';

CREATE TABLE results.actual_vs_expected (
    run_id bigint NOT NULL,
    line text NOT NULL,
    basis text NOT NULL,
    origin date NOT NULL,
    opening_date date NOT NULL,
    actual double precision NOT NULL,
    expected double precision,
    std_error double precision,
    PRIMARY KEY (run_id, line, basis, origin)
);
COMMENT ON TABLE results.actual_vs_expected IS 'The movement of the last month, or since the previous snapshot or diagonal, against that of older origins between the same ages.';

CREATE TABLE results.claim_delays (
    run_id bigint NOT NULL,
    line text NOT NULL,
    delay text NOT NULL,
    size_from double precision,
    delay_months integer NOT NULL,
    claims bigint NOT NULL,
    waiting_share double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, delay, size_from, delay_months)
);
COMMENT ON TABLE results.claim_delays IS 'The claims that were reported or settled after each delay, and the Kaplan-Meier share that waits longer.';

CREATE TABLE results.claim_statistics (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    claims bigint,
    open_claims bigint,
    mean_amount double precision,
    median_amount double precision,
    top_decile_amount double precision,
    average_cost double precision,
    as_if_average_cost double precision,
    premium double precision,
    years_of_cover double precision,
    PRIMARY KEY (run_id, line, origin)
);
COMMENT ON TABLE results.claim_statistics IS 'The number and size of each origin''s claims, beside its earned premium and cover. Supplied triangles give only the average cost.';

INSERT INTO lossbook.glossary VALUES
('average_cost', 'The chain ladder''s nominal ultimate amount over its ultimate number of claims.'),
('as_if_average_cost', 'The average cost at the cost level of the valuation date''s period.'),
('delay', 'What is waited for: report, from the occurrence; or settlement, from the report.'),
('size_from', 'The lower end of a band of claims by their amount to date: 0, 1,000, 10,000 or 100,000. Empty for all claims.'),
('delay_months', 'A delay in calendar months; 0 is within the same month.'),
('waiting_share', 'The share of claims that wait for longer than this delay.'),
('open_claims', 'A number of claims that are open.'),
('mean_amount', 'The mean nominal amount to date of a claim.'),
('median_amount', 'The median nominal amount to date of a claim.'),
('top_decile_amount', 'The nominal amount to date that one claim in ten exceeds.'),
('years_of_cover', 'Contract years earned in the origin period; empty unless premiums are by contract.'),
('source', 'What a triangle was built from: ledger (movements or snapshots), triangles (as supplied) or list (claims with no history).'),
('first_origin', 'The first day of the oldest origin period that is kept.'),
('first_diagonal', 'The date of the oldest diagonal that is known.'),
('latest_diagonal', 'The date of the latest diagonal. It is before the valuation date if supplied triangles stop earlier.'),
('as_if_method', 'How amounts were restated: retrospective or prospective. Empty where they stay nominal.'),
('earned_error_share', 'The error of the first development step for the claims that have already occurred, over that for the whole of the latest origin.'),
('earned_share', 'The share of the latest origin''s ultimate that comes from claims that have already occurred. Empty where it cannot be measured.'),
('index_value', 'The cost index of the period, with any extra inflation. For an inflation rate, 1 in the period of the valuation date.'),
('as_if_factor', 'What takes an amount from the cost level of this period to that of the valuation date''s period.');
