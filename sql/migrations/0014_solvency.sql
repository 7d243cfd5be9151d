CREATE TABLE source.yield_curves (date date, maturity numeric, rate numeric, currency text);
CREATE TABLE source.solvency_figures (valued_on date, item text, line text, amount numeric, currency text);
CREATE TABLE source.catastrophe_exposures (
    valued_on date, peril text, name text, region text, line text, sum_insured numeric, insured_value numeric,
    currency text
);
CREATE TABLE source.windstorm_zones (
    valid_from date, region text, zone text, weight numeric, other_zone text, correlation numeric
);

CREATE TABLE results.discount_curves (
    run_id bigint NOT NULL,
    maturity double precision NOT NULL,
    spot_rate double precision NOT NULL,
    method text NOT NULL,
    PRIMARY KEY (run_id, maturity)
);
COMMENT ON TABLE results.discount_curves IS 'The risk-free curve of the close, as supplied and as extrapolated.';

CREATE TABLE results.technical_provisions (
    run_id bigint NOT NULL,
    line text NOT NULL,
    solvency_line integer,
    provision text NOT NULL CHECK (provision IN ('claims', 'premium', 'risk_margin')),
    basis text NOT NULL CHECK (basis IN ('discounted', 'undiscounted')),
    benefits double precision,
    expenses double precision,
    future_premiums double precision,
    discount_effect double precision,
    gross double precision,
    recoverables double precision,
    default_adjustment double precision CHECK (default_adjustment <= 0),
    net_provision double precision,
    lacks text,
    CHECK (gross IS NOT NULL OR lacks IS NOT NULL),
    PRIMARY KEY (run_id, line, provision)
);
COMMENT ON TABLE results.technical_provisions IS
'Each line''s claims provision, premium provision and risk margin, which add up to its technical provisions. Gross is benefits plus expenses less future premiums, all on the row''s basis.';

CREATE TABLE results.claims_provisions (
    run_id bigint NOT NULL,
    line text NOT NULL,
    origin date NOT NULL,
    undiscounted double precision NOT NULL,
    discounted double precision,
    ceded_undiscounted double precision NOT NULL,
    ceded_discounted double precision,
    PRIMARY KEY (run_id, line, origin)
);
COMMENT ON TABLE results.claims_provisions IS
'The best estimate of claims by financial year of occurrence, without expenses. Later closes read their triangles of best estimates from it.';

CREATE TABLE results.risk_margin_years (
    run_id bigint NOT NULL,
    future_year integer NOT NULL,
    requirement double precision NOT NULL,
    amount double precision NOT NULL,
    PRIMARY KEY (run_id, future_year)
);
COMMENT ON TABLE results.risk_margin_years IS
'The capital that the business in run-off needs in each year, and that year''s part of the risk margin.';

CREATE TABLE results.solvency_capital (
    run_id bigint NOT NULL,
    component text NOT NULL,
    parent text,
    position integer NOT NULL,
    requirement double precision,
    method text NOT NULL CHECK (method IN ('computed', 'supplied', 'not_applicable', 'missing')),
    lacks text,
    rules text NOT NULL,
    CHECK (component NOT IN ('scr', 'mcr') OR lacks IS NULL),
    PRIMARY KEY (run_id, component)
);
COMMENT ON TABLE results.solvency_capital IS
'The standard formula''s tree, the MCR and own funds. While anything is lacking, the totals are named partial_scr and partial_mcr, and there is no scr or mcr.';

CREATE TABLE results.segment_risks (
    run_id bigint NOT NULL,
    solvency_segment text NOT NULL,
    premium_volume double precision NOT NULL,
    reserve_volume double precision NOT NULL,
    geographic_index double precision NOT NULL,
    premium_sigma double precision NOT NULL,
    non_proportional_factor double precision NOT NULL,
    reserve_sigma double precision NOT NULL,
    segment_sigma double precision NOT NULL,
    segment_volume double precision NOT NULL,
    lacks text,
    PRIMARY KEY (run_id, solvency_segment)
);
COMMENT ON TABLE results.segment_risks IS 'The volumes and standard deviations of premium and reserve risk.';

CREATE TABLE results.own_parameters (
    run_id bigint NOT NULL,
    solvency_segment text NOT NULL,
    method text NOT NULL,
    observations bigint NOT NULL,
    estimate double precision NOT NULL,
    standard_value double precision NOT NULL,
    credibility_factor double precision NOT NULL,
    credible_value double precision NOT NULL,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, solvency_segment, method)
);
COMMENT ON TABLE results.own_parameters IS
'Every undertaking-specific parameter that the data allow. Only the selected ones enter the standard formula.';

CREATE TABLE results.counterparty_exposures (
    run_id bigint NOT NULL,
    single_name text NOT NULL,
    recoverables double precision NOT NULL,
    risk_mitigation double precision NOT NULL,
    loss_given_default double precision NOT NULL CHECK (loss_given_default >= 0),
    default_probability double precision NOT NULL,
    PRIMARY KEY (run_id, single_name)
);
COMMENT ON TABLE results.counterparty_exposures IS 'What the default of each reinsurer, or group of them, would cost.';

CREATE TABLE results.default_sensitivities (
    run_id bigint NOT NULL,
    scenario text NOT NULL,
    loss_given_default double precision NOT NULL,
    standard_deviation double precision NOT NULL,
    requirement double precision NOT NULL,
    PRIMARY KEY (run_id, scenario)
);
COMMENT ON TABLE results.default_sensitivities IS
'Capital for the default of reinsurers: as they stand, merged by rating, downgraded, and under the rules of QIS 5.';

CREATE TABLE results.own_model_comparisons (
    run_id bigint NOT NULL,
    model text NOT NULL,
    basis text NOT NULL,
    capital double precision NOT NULL,
    requirement double precision,
    caveat text NOT NULL,
    PRIMARY KEY (run_id, model)
);
COMMENT ON TABLE results.own_model_comparisons IS
'Each own model''s capital beside the standard formula''s requirement for the nearest risk. No loss is in two rows, and the rows are not an internal model''s SCR.';

CREATE TABLE results.solvency_templates (
    run_id bigint NOT NULL,
    template text NOT NULL,
    sheet text NOT NULL,
    row_code text NOT NULL,
    column_code text NOT NULL,
    label text NOT NULL,
    column_label text NOT NULL,
    value double precision,
    text_value text,
    PRIMARY KEY (run_id, template, sheet, row_code, column_code)
);
COMMENT ON TABLE results.solvency_templates IS
'The cells of the quantitative reporting templates. A cell that cannot be filled is empty, never zero.';

INSERT INTO lossbook.glossary VALUES
('maturity', 'The years from the valuation date to a payment.'),
('spot_rate', 'The risk-free zero-coupon rate, compounded annually.'),
('solvency_line', 'The line of business, by its number in Annex I of Regulation 2015/35; empty where none is set.'),
('provision', 'The part of the technical provisions: claims, premium or risk_margin.'),
('benefits', 'Future claim payments, net of salvage and subrogation.'),
('future_premiums', 'Premium still to be received on contracts in force.'),
('discount_effect', 'The gross provision less its undiscounted amount.'),
('recoverables', 'What reinsurers will pay, less the premiums due to them. In technical_provisions it is before the default adjustment, and for a single name after it, without the provisions on which it is owed money.'),
('default_adjustment', 'The expected loss from the default of reinsurers, as a negative amount.'),
('net_provision', 'The gross provision less recoverables after the default adjustment.'),
('lacks', 'What the figure still needs; empty where it is complete.'),
('undiscounted', 'The gross best estimate of claims, not discounted.'),
('discounted', 'The gross best estimate of claims, discounted; empty with no curve.'),
('ceded_undiscounted', 'Recoverables on claims after the default adjustment, not discounted.'),
('ceded_discounted', 'Recoverables on claims after the default adjustment, discounted; empty with no curve.'),
('requirement', 'A capital requirement by the standard formula; on a row of own funds, their amount.'),
('component', 'A module or sub-module of the standard formula, or a total.'),
('parent', 'The component that this one is part of.'),
('position', 'The place of the row when the tree is read from the top.'),
('rules', 'The set of Solvency II rules that was used, by the year in which it starts.'),
('solvency_segment', 'A segment of non-life premium and reserve risk.'),
('premium_volume', 'The volume measure for premium risk, net of reinsurance.'),
('reserve_volume', 'The volume measure for reserve risk, net of reinsurance.'),
('geographic_index', 'The factor DIV for geographic diversification; 1 gives none.'),
('premium_sigma', 'The standard deviation for gross premium risk, over its volume.'),
('non_proportional_factor', 'What takes the standard deviation for premium risk from gross to net.'),
('reserve_sigma', 'The standard deviation for reserve risk, over its volume.'),
('segment_sigma', 'The standard deviation for premium and reserve risk together, over their volume.'),
('segment_volume', 'The premium and reserve volumes, after geographic diversification.'),
('standard_value', 'The standard formula''s own parameter.'),
('credibility_factor', 'The prescribed weight of the undertaking''s estimate.'),
('credible_value', 'The estimate and the standard value, weighted by the credibility factor.'),
('single_name', 'A reinsurer, or the group that it belongs to.'),
('risk_mitigation', 'The part of the fall in underwriting capital from reinsurance that is owed to this name.'),
('loss_given_default', 'What default would cost, after recoveries and collateral.'),
('default_probability', 'The probability of default within a year.'),
('template', 'The code of a reporting template, such as S.17.01.'),
('sheet', 'The line of business of a template that has one sheet for each; else total, or undiscounted where the close has no curve.'),
('row_code', 'The supervisor''s code of the row.'),
('column_code', 'The supervisor''s code of the column.'),
('label', 'The row in words.'),
('column_label', 'The column in words.'),
('text_value', 'The content of a cell that holds words.');
