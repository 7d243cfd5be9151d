CREATE TABLE source.sectors (
    line text, sector text, valid_from date, index_name text, controlling_class text, underwriting_group text,
    fleet text, box_share numeric, client_share numeric,
    box_minimum numeric, box_mean numeric, box_maximum numeric, currency text
);

CREATE TABLE source.box_values (
    line text, sector text, valid_from date, amount numeric, weight numeric, currency text
);

CREATE TABLE source.market_losses (
    line text, event_id text, occurred_on date, reported_on date, sector text, cause text,
    amount numeric, currency text
);

CREATE TABLE source.tail_anchors (
    line text, sector text, valid_from date, amount numeric, return_period numeric, occurred_on date,
    author text, reason text, currency text
);

CREATE TABLE source.fleets (
    fleet text, valued_on date, size_band text, ships numeric, boxes numeric, loss_rate numeric
);

CREATE TABLE results.event_years (
    run_id bigint NOT NULL,
    line text NOT NULL,
    scenario text NOT NULL,
    variable text NOT NULL,
    probability double precision,
    estimate double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, scenario, variable, probability)
);
COMMENT ON TABLE results.event_years IS
'Quantiles of each figure of a simulated year, taken apart, so that they do not add up. The row with no probability is the mean.';

CREATE TABLE results.large_events (
    run_id bigint NOT NULL,
    line text NOT NULL,
    event_id text,
    claim_id text NOT NULL,
    occurred_on date NOT NULL,
    sector text,
    sector_group text,
    cause text,
    ground_up double precision NOT NULL,
    as_if_ground_up double precision NOT NULL,
    own_share double precision NOT NULL,
    insured_value double precision,
    destruction_rate double precision,
    reason text,
    PRIMARY KEY (run_id, line, claim_id)
);
COMMENT ON TABLE results.large_events IS
'The events above the exposure model''s threshold, each named by its largest claim. reason says why one is left out of its group''s fit.';

CREATE TABLE results.loss_mixes (
    run_id bigint NOT NULL,
    line text NOT NULL,
    is_market boolean NOT NULL,
    sector text,
    cause text,
    events_per_year double precision NOT NULL,
    count_variance double precision,
    mean_ground_up double precision NOT NULL,
    count_mix double precision NOT NULL,
    cost_mix double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, is_market, sector, cause)
);
COMMENT ON TABLE results.loss_mixes IS
'Known events above the exposure model''s threshold by sector and cause, the insurer''s beside the market''s.';

CREATE TABLE results.sector_profiles (
    run_id bigint NOT NULL,
    line text NOT NULL,
    sector text NOT NULL,
    sector_group text NOT NULL,
    exceedances bigint NOT NULL,
    is_thin boolean NOT NULL,
    premium double precision,
    programmes bigint NOT NULL,
    insured_value double precision,
    own_share double precision,
    events_per_year double precision NOT NULL,
    events_per_premium double precision,
    least_events_per_premium double precision,
    most_events_per_premium double precision,
    mean_ground_up double precision,
    component_cluster integer,
    correspondence_cluster integer,
    spearman double precision,
    p_value double precision,
    independence text,
    PRIMARY KEY (run_id, line, sector)
);
COMMENT ON TABLE results.sector_profiles IS
'Each sector''s book in force, with the mean limit and share of its programmes; its losses; its clusters; and the test that frequency and severity are independent.';

CREATE TABLE results.limit_profiles (
    run_id bigint NOT NULL,
    line text NOT NULL,
    sector text NOT NULL,
    band_from double precision NOT NULL,
    band_to double precision NOT NULL,
    share_to double precision NOT NULL,
    programmes bigint NOT NULL,
    premium double precision NOT NULL,
    PRIMARY KEY (run_id, line, sector, band_from, share_to)
);
COMMENT ON TABLE results.limit_profiles IS 'The programmes in force by band of limit and band of share.';

CREATE TABLE results.sector_groups (
    run_id bigint NOT NULL,
    line text NOT NULL,
    sector_group text NOT NULL,
    event_threshold double precision NOT NULL,
    event_cutoff double precision NOT NULL,
    proposed_threshold double precision,
    is_heavy_tailed boolean,
    gev_shape double precision,
    exceedances bigint NOT NULL,
    events_per_year double precision NOT NULL,
    family text NOT NULL,
    tail_source text NOT NULL,
    premium_share double precision,
    PRIMARY KEY (run_id, line, sector_group)
);
COMMENT ON TABLE results.sector_groups IS
'Each group''s exposure model. exceedances and events_per_year are above the line''s event_threshold. The capital, in risk_measures and capital_allocations under the model cargo, is for man-made events that cost the insurer more than event_cutoff.';

CREATE TABLE results.event_counts (
    run_id bigint NOT NULL,
    line text NOT NULL,
    scenario text NOT NULL,
    sector_group text,
    origin date NOT NULL,
    premium double precision,
    exceedances bigint NOT NULL,
    late_ratio double precision,
    ultimate_exceedances double precision NOT NULL,
    as_if_count double precision,
    UNIQUE NULLS NOT DISTINCT (run_id, line, scenario, sector_group, origin)
);
COMMENT ON TABLE results.event_counts IS
'Yearly numbers of large events: known, ultimate and at next year''s volume. premium is at the latest year''s prices.';

CREATE TABLE results.share_draws (
    run_id bigint NOT NULL,
    line text NOT NULL,
    sector_group text NOT NULL,
    band_from double precision NOT NULL,
    band_to double precision NOT NULL,
    events_per_year double precision NOT NULL,
    mean_ground_up double precision NOT NULL,
    own_share double precision NOT NULL,
    nearest_limit_share double precision NOT NULL,
    capped_share double precision NOT NULL,
    PRIMARY KEY (run_id, line, sector_group, band_from)
);
COMMENT ON TABLE results.share_draws IS 'What the insurer bears of the modelled events, by band of loss at 100%.';

CREATE TABLE results.exposure_curves (
    run_id bigint NOT NULL,
    line text NOT NULL,
    band_from double precision NOT NULL,
    band_to double precision NOT NULL,
    method text NOT NULL,
    observations bigint,
    parameters jsonb,
    log_likelihood double precision,
    destruction_rate double precision,
    mean_ground_up double precision,
    PRIMARY KEY (run_id, line, band_from, method)
);
COMMENT ON TABLE results.exposure_curves IS
'Severity by band of limit, as observed, in the exposure model, and under fitted MBBEFD and Swiss Re curves. mean_ground_up is that of an event above event_threshold, within its limit; destruction_rate is the mean of all losses.';

INSERT INTO lossbook.glossary VALUES
('occurred_on', 'The date of the loss.'),
('cause', 'The cause of the loss.'),
('event_threshold', 'The loss at 100%, at next year''s prices, above which events are fitted.'),
('proposed_threshold', 'The event_threshold that the selector gives the group alone; empty if it has too few events.'),
('event_cutoff', 'The insurer''s own loss above which a simulated event is kept, at its whole amount.'),
('sector', 'A trade sector; empty where it is unknown.'),
('sector_group', 'The sectors that are modelled together; empty for the whole line.'),
('ground_up', 'The loss at 100% of the risk, before the deductible, as booked.'),
('as_if_ground_up', 'ground_up, developed if it is open, at next year''s prices.'),
('mean_ground_up', 'The mean loss of an event at 100% of the risk, at next year''s prices.'),
('own_share', 'The insurer''s part of a risk or of a loss at 100%.'),
('insured_value', 'The limit or sum insured at 100% of the risk.'),
('destruction_rate', 'The loss at 100% over the insured value.'),
('is_market', 'True for the market''s losses, and false for the insurer''s.'),
('events_per_year', 'The mean yearly number of the row''s events.'),
('events_per_premium', 'The mean over years of the ultimate number of large events over premium at the latest prices.'),
('least_events_per_premium', 'The lowest of the yearly figures behind events_per_premium.'),
('most_events_per_premium', 'The highest of the yearly figures behind events_per_premium.'),
('count_variance', 'The variance of the yearly number of events.'),
('count_mix', 'The row''s share of the number of events of its source.'),
('cost_mix', 'The row''s share of the cost of events of its source.'),
('is_thin', 'True for a sector with too few large events to be fitted alone.'),
('programmes', 'A number of master programmes: a client''s contracts in one sector.'),
('component_cluster', 'The sector''s cluster on the first two principal components.'),
('correspondence_cluster', 'The sector''s cluster in the correspondence analysis of sectors and causes.'),
('independence', 'The verdict on frequency and severity: accepted, inconclusive or rejected; empty with under five years.'),
('band_from', 'The amount above which a band starts.'),
('band_to', 'The largest amount of a band.'),
('share_to', 'The largest share of a band that is ten points wide.'),
('gev_shape', 'The shape of the generalised extreme value law of block maxima.'),
('tail_source', 'What sets the long return periods: fitted_law, market or ship.'),
('late_ratio', 'The number of events still to come above the threshold, net of those that will fall under it, over the known number.'),
('as_if_count', 'The ultimate number of events, scaled to next year''s premium.'),
('nearest_limit_share', 'The share of events that no limit in force suits, and that take the nearest one.'),
('capped_share', 'The share of events that a limit or a cap cuts.');
