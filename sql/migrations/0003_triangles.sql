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

INSERT INTO lossbook.glossary VALUES
('source', 'What a triangle was built from: ledger (movements or snapshots), triangles (as supplied) or list (claims with no history).'),
('first_origin', 'The first day of the oldest origin period that is kept.'),
('first_diagonal', 'The date of the oldest diagonal that is known.'),
('latest_diagonal', 'The date of the latest diagonal. It is before the valuation date if supplied triangles stop earlier.'),
('as_if_method', 'How amounts were restated: retrospective or prospective. Empty where they stay nominal.'),
('earned_share', 'The share of the latest origin''s ultimate that comes from claims that have already occurred. Empty where it cannot be measured.'),
('index_value', 'The cost index of the period, with any extra inflation. For an inflation rate, 1 in the period of the valuation date.'),
('as_if_factor', 'What takes an amount from the cost level of this period to that of the valuation date''s period.');
