CREATE TABLE source.event_losses (
    event_id text, entity text, location text, rate numeric, mean_loss numeric,
    sd numeric, sd_independent numeric, sd_correlated numeric, exposure numeric,
    sample_type integer, valid_from date, currency text
);

CREATE TABLE source.zones (
    zone text, area_per_room numeric, owner_share numeric, house_share numeric, valid_from date
);

CREATE TABLE source.zone_boundaries (zone text, boundary text, valid_from date);

CREATE TABLE source.insured_risks (
    risk_id text, entity text, segment text, zone text, commune text, occupancy text, dwelling text,
    rooms numeric, area numeric, contents_value numeric, deductible numeric, risk_limit numeric,
    sum_insured numeric, valid_from date, currency text
);

CREATE TABLE source.rebuild_costs (
    zone text, dwelling text, quality text, cost_per_m2 numeric, valid_from date, currency text
);

CREATE TABLE source.quality_mixes (
    zone text, commune text, quality text, share numeric, dwellings numeric, valid_from date
);

CREATE TABLE source.footprints (event_id text, zone text, rate numeric, gust numeric, valid_from date);

CREATE TABLE source.vulnerability (
    dwelling text, cover text, gust numeric, damage_ratio numeric, variation numeric, valid_from date
);

CREATE TABLE source.storm_claims (
    claim_id text, entity text, occurred_on date, time_of_day text, event_id text,
    incurred numeric, valued_on date, currency text
);

CREATE TABLE results.sums_insured (
    run_id bigint NOT NULL,
    risk_id text NOT NULL,
    entity text NOT NULL,
    zone text NOT NULL,
    occupancy text,
    dwelling text,
    floor_area double precision,
    building_value double precision,
    contents_value double precision,
    sum_insured double precision NOT NULL,
    imputed_fields text
);
-- The gate keeps risk_id unique. A primary key would nearly double the time of writing millions of rows.
CREATE INDEX ON results.sums_insured USING brin (run_id) WITH (autosummarize = on);
COMMENT ON TABLE results.sums_insured IS
'Each insured risk. A home is rebuilt from its size and costs, in whole units of currency. Any other risk keeps its declared sum, with no split into building and contents.';

CREATE TABLE results.zone_exposures (
    run_id bigint NOT NULL,
    entity text NOT NULL,
    segment text NOT NULL,
    zone text NOT NULL,
    risks bigint NOT NULL,
    building_value double precision,
    contents_value double precision,
    sum_insured double precision NOT NULL,
    imputed_sum_insured double precision NOT NULL,
    declared_ratio double precision,
    PRIMARY KEY (run_id, entity, segment, zone)
);
COMMENT ON TABLE results.zone_exposures IS 'Sums insured by entity, segment and zone. The rows add up to the whole portfolio.';

CREATE TABLE results.entity_exposures (
    run_id bigint NOT NULL,
    entity text NOT NULL,
    segment text NOT NULL,
    risks bigint NOT NULL,
    usable_share double precision NOT NULL,
    building_value double precision,
    contents_value double precision,
    sum_insured double precision NOT NULL,
    imputed_sum_insured double precision NOT NULL,
    declared_ratio double precision,
    is_inconsistent boolean NOT NULL,
    PRIMARY KEY (run_id, entity, segment)
);
COMMENT ON TABLE results.entity_exposures IS 'Sums insured by entity and segment, rebuilt against declared.';

CREATE TABLE results.exposure_quality (
    run_id bigint NOT NULL,
    entity text NOT NULL,
    segment text NOT NULL,
    field text NOT NULL,
    risks bigint NOT NULL,
    missing bigint NOT NULL,
    anomalous bigint NOT NULL,
    imputed bigint NOT NULL,
    imputed_sum_insured double precision NOT NULL,
    PRIMARY KEY (run_id, entity, segment, field)
);
COMMENT ON TABLE results.exposure_quality IS 'The state of each field of the insured risks. Those with no known zone are in quarantine.';

CREATE TABLE results.zone_outlines (
    run_id bigint NOT NULL,
    zone text NOT NULL,
    ring integer NOT NULL,
    point integer NOT NULL,
    x double precision NOT NULL,
    y double precision NOT NULL,
    PRIMARY KEY (run_id, zone, ring, point)
);
COMMENT ON TABLE results.zone_outlines IS 'The boundaries of the zones, thinned for the map, in the coordinates in which they were supplied.';

CREATE TABLE results.storm_losses (
    run_id bigint NOT NULL,
    event_id text NOT NULL,
    entity text NOT NULL,
    yearly_rate double precision NOT NULL,
    mean double precision NOT NULL,
    sd_independent double precision NOT NULL,
    sd_correlated double precision NOT NULL,
    largest_loss double precision NOT NULL,
    beta_alpha double precision,
    beta_beta double precision,
    is_variance_capped boolean NOT NULL,
    PRIMARY KEY (run_id, event_id, entity)
);
COMMENT ON TABLE results.storm_losses IS 'The event loss table by entity, as it is simulated.';

CREATE TABLE results.entity_dependence (
    run_id bigint NOT NULL,
    scope text NOT NULL,
    other_scope text NOT NULL,
    observations bigint NOT NULL,
    tie_share double precision NOT NULL,
    pearson double precision NOT NULL,
    spearman double precision NOT NULL,
    kendall double precision NOT NULL,
    lower_tail double precision NOT NULL,
    upper_tail double precision NOT NULL,
    p_value double precision,
    PRIMARY KEY (run_id, scope, other_scope)
);
COMMENT ON TABLE results.entity_dependence IS
'Each pair of entities in the sample that the copulas are fitted to. The tails are empirical, in the outer 5%. p_value is chi-square''s, for the selected copula.';

CREATE TABLE results.storm_checks (
    run_id bigint NOT NULL,
    scenario text NOT NULL,
    statistic text NOT NULL,
    actual double precision NOT NULL,
    expected double precision NOT NULL,
    lower double precision NOT NULL,
    upper double precision NOT NULL,
    is_passed boolean NOT NULL,
    PRIMARY KEY (run_id, scenario, statistic)
);
COMMENT ON TABLE results.storm_checks IS
'Simulated figures against those reached without simulating years and, as the scenario history, past storms against the model. A check passes where actual lies from lower to upper, which for a simulation is four standard errors each way.';

CREATE TABLE results.past_storms (
    run_id bigint NOT NULL,
    event_id text NOT NULL,
    scope text NOT NULL,
    first_claim_at timestamp NOT NULL,
    last_claim_at timestamp NOT NULL,
    claims bigint NOT NULL,
    amount double precision NOT NULL,
    restated double precision NOT NULL,
    return_period double precision,
    PRIMARY KEY (run_id, event_id, scope)
);
COMMENT ON TABLE results.past_storms IS
'Storm claims grouped into events, by entity and in total. amount is as incurred. A total has its modelled return period as the year''s largest storm, unless it is beyond the model.';

INSERT INTO lossbook.glossary VALUES
('risk_id', 'The identifier of an insured risk.'),
('entity', 'A company or region of the group.'),
('zone', 'An accumulation zone, such as a French department.'),
('occupancy', 'Who holds a home''s policy: owner_occupier, owner_non_occupier or tenant.'),
('dwelling', 'house or flat.'),
('floor_area', 'In square metres: as stated, or else the rooms times the zone''s area per room.'),
('building_value', 'The rebuilt sum insured on buildings.'),
('contents_value', 'The sum insured on the contents of rebuilt homes.'),
('sum_insured', 'The sum insured: rebuilt for homes where costs are supplied, and otherwise as declared.'),
('imputed_fields', 'The fields of the risk that were imputed, with commas between them; empty if none was.'),
('risks', 'A number of insured risks.'),
('imputed_sum_insured', 'The sum insured of the risks with an imputed value, in the row''s field if it has one.'),
('declared_ratio', 'Declared over rebuilt sums insured, on the homes that have both.'),
('usable_share', 'The share of risks whose occupancy, dwelling and size are all valid.'),
('is_inconsistent', 'True where declared_ratio is outside the accepted range.'),
('field', 'A field of an input.'),
('missing', 'The number of rows in which the field is empty.'),
('anomalous', 'The number of rows in which the field has an unknown word or a value out of bounds.'),
('imputed', 'The number of rows in which the field was imputed.'),
('ring', 'The number of a closed line within a zone''s boundary, from 1.'),
('event_id', 'The identifier of an event. One that starts with # was made by the hours clause.'),
('yearly_rate', 'The expected number of occurrences in a year.'),
('sd_independent', 'The part of a storm''s standard deviation that adds in quadrature over locations.'),
('sd_correlated', 'The part of a storm''s standard deviation that adds plainly over locations.'),
('largest_loss', 'The largest possible loss: the exposure of an event loss table.'),
('beta_alpha', 'The first shape of the Beta law of the loss over largest_loss; empty if the loss is certain.'),
('beta_beta', 'The second shape of that Beta law.'),
('is_variance_capped', 'True where no Beta law has the supplied standard deviation, so that it was lowered.'),
('tie_share', 'The share of values that repeat another.'),
('comparison', 'What a scenario is for: fitted, equal_tau, range (independence and comonotonicity) or reference.'),
('pierce_probability', 'The probability of a year in which one loss takes the layer''s whole limit.'),
('first_claim_at', 'When the event''s first claim occurred.'),
('last_claim_at', 'When the event''s last claim occurred.'),
('restated', 'The loss developed to ultimate, at the prices and exposure of the valuation date.');
