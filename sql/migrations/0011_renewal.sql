CREATE TABLE source.renewal_offers (
    offer_id text, line text, decided_on date, expiring_premium numeric, offered_premium numeric,
    lapsed integer, completed_years integer, risk_class text, currency text
);

CREATE TABLE source.distributors (
    distributor_id text, valid_from date, tier integer, other_premium numeric, other_value numeric, currency text
);

CREATE TABLE results.renewal_assumptions (
    run_id bigint NOT NULL,
    line text NOT NULL,
    product text,
    segment text,
    expense_rate double precision NOT NULL,
    unit_cost double precision NOT NULL,
    commission_rate double precision NOT NULL,
    reinsurance_rate double precision NOT NULL,
    atypical_rate double precision NOT NULL,
    climatic_rate double precision NOT NULL,
    interest_credit double precision NOT NULL,
    tax_rate double precision NOT NULL,
    capital_tax_rate double precision NOT NULL,
    risk_cost_rate double precision NOT NULL,
    discount_rate double precision NOT NULL,
    cost_trend double precision NOT NULL,
    price_trend double precision NOT NULL,
    trend_fade_years integer NOT NULL,
    first_year_uplift double precision NOT NULL,
    floor_tax_at_zero boolean NOT NULL,
    horizon integer NOT NULL,
    in_force_rule text NOT NULL,
    placeholders text,
    UNIQUE NULLS NOT DISTINCT (run_id, line, product, segment)
);
COMMENT ON TABLE results.renewal_assumptions IS
    'The rates that the contracts of each product and segment are valued on.';

CREATE TABLE results.projection_curves (
    run_id bigint NOT NULL,
    line text NOT NULL,
    product text,
    segment text,
    policy_year integer NOT NULL,
    retention double precision NOT NULL,
    claims bigint NOT NULL,
    observed_trend double precision,
    frequency_trend double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, product, segment, policy_year)
);
COMMENT ON TABLE results.projection_curves IS
    'The curves that those contracts are projected on. The last policy year holds for all later ones.';

CREATE TABLE results.price_sensitivities (
    run_id bigint NOT NULL,
    line text NOT NULL,
    model text NOT NULL,
    offers bigint NOT NULL,
    estimate double precision NOT NULL,
    std_error double precision NOT NULL,
    lower double precision NOT NULL,
    upper double precision NOT NULL,
    is_selected boolean NOT NULL,
    PRIMARY KEY (run_id, line, model)
);
COMMENT ON TABLE results.price_sensitivities IS
    'The slope of the log odds of lapsing on the logarithm of offered over expiring premium: crude, and adjusted for size, age, year and risk class.';

CREATE TABLE results.contract_values (
    run_id bigint NOT NULL,
    line text NOT NULL,
    product text,
    segment text,
    contract_id text NOT NULL,
    client_id text,
    distributor_id text,
    channel text,
    completed_years integer NOT NULL,
    premium double precision NOT NULL,
    z double precision NOT NULL,
    own_claims double precision NOT NULL,
    collective_claims double precision NOT NULL,
    expected_claims double precision NOT NULL,
    atypical_cost double precision NOT NULL,
    climatic_cost double precision NOT NULL,
    expenses double precision NOT NULL,
    commission double precision NOT NULL,
    reinsurance_cost double precision NOT NULL,
    interest double precision NOT NULL,
    tax double precision NOT NULL,
    risk_cost double precision NOT NULL,
    loss_ratio double precision NOT NULL,
    combined_ratio double precision NOT NULL,
    ecr double precision NOT NULL,
    pv_premium double precision NOT NULL,
    duration double precision NOT NULL,
    mean_ecr double precision,
    value double precision NOT NULL,
    value_1y double precision NOT NULL,
    value_5y double precision NOT NULL,
    value_10y double precision NOT NULL,
    unit_value double precision NOT NULL,
    percentile double precision NOT NULL,
    segment_percentile double precision NOT NULL,
    value_class integer NOT NULL,
    first_profit_year integer,
    payback_year integer,
    recent_premium double precision NOT NULL,
    recent_claims double precision NOT NULL,
    is_flagged boolean NOT NULL,
    window_cost double precision NOT NULL,
    has_placeholder boolean NOT NULL,
    PRIMARY KEY (run_id, contract_id)
);
COMMENT ON TABLE results.contract_values IS
    'The coming year and the lifetime value of each contract in force. Not a Solvency II figure: it counts future renewals.';

-- The columns that clients and distributors share.
CREATE TABLE results.holder_figures (
    contracts bigint NOT NULL,
    premium double precision NOT NULL,
    ecr double precision NOT NULL,
    pv_premium double precision NOT NULL,
    duration double precision NOT NULL,
    mean_ecr double precision,
    value double precision NOT NULL,
    value_1y double precision NOT NULL,
    value_5y double precision NOT NULL,
    value_10y double precision NOT NULL,
    unit_value double precision NOT NULL,
    percentile double precision NOT NULL,
    profitable_share double precision NOT NULL,
    recent_premium double precision NOT NULL,
    recent_claims double precision NOT NULL,
    flagged_share double precision NOT NULL,
    flagged_premium_share double precision NOT NULL,
    score double precision NOT NULL,
    grade integer NOT NULL,
    previous_grade integer,
    previous_value double precision,
    has_placeholder boolean NOT NULL
);

CREATE TABLE results.client_values (
    run_id bigint NOT NULL,
    client_id text NOT NULL,
    LIKE results.holder_figures,
    PRIMARY KEY (run_id, client_id)
);
COMMENT ON TABLE results.client_values IS
    'The value and grade of each client, over all its lines.';

CREATE TABLE results.distributor_values (
    run_id bigint NOT NULL,
    distributor_id text NOT NULL,
    channel text,
    tier integer,
    LIKE results.holder_figures,
    other_premium double precision,
    other_value double precision,
    needs_review boolean NOT NULL,
    PRIMARY KEY (run_id, distributor_id)
);
COMMENT ON TABLE results.distributor_values IS
    'The value of each distributor, and its grade within its main channel, which counts other_value too.';

DROP TABLE results.holder_figures;

CREATE TABLE results.distributor_lines (
    run_id bigint NOT NULL,
    line text NOT NULL,
    distributor_id text NOT NULL,
    premium double precision NOT NULL,
    premium_share double precision NOT NULL,
    value double precision NOT NULL,
    grade integer NOT NULL,
    grade_without_line integer,
    PRIMARY KEY (run_id, line, distributor_id)
);
COMMENT ON TABLE results.distributor_lines IS
    'What each line weighs in a distributor''s business, and does to its grade.';

CREATE TABLE results.segment_values (
    run_id bigint NOT NULL,
    line text NOT NULL,
    segment text,
    channel text,
    contracts bigint NOT NULL,
    premium double precision NOT NULL,
    ecr double precision NOT NULL,
    booked_ecr double precision,
    duration double precision NOT NULL,
    value double precision NOT NULL,
    unit_value double precision NOT NULL,
    profitable_share double precision NOT NULL,
    has_placeholder boolean NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, segment, channel)
);
COMMENT ON TABLE results.segment_values IS
    'ECR and value by segment and channel. An empty segment or channel stands for all of them.';

CREATE TABLE results.segment_cashflows (
    run_id bigint NOT NULL,
    line text NOT NULL,
    segment text,
    projection_year integer NOT NULL,
    premium double precision NOT NULL,
    expected_claims double precision NOT NULL,
    value double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, segment, projection_year)
);
COMMENT ON TABLE results.segment_cashflows IS
    'Premium and claims of today''s contracts in each year ahead, after lapses and undiscounted, and that year''s part of the value. The rows add up to the line.';

CREATE TABLE results.value_sensitivities (
    run_id bigint NOT NULL,
    line text NOT NULL,
    segment text,
    subject text NOT NULL,
    shock double precision NOT NULL,
    value_class integer NOT NULL,
    class_change integer NOT NULL,
    contracts bigint NOT NULL,
    value double precision NOT NULL,
    value_change double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, segment, subject, shock, value_class, class_change)
);
COMMENT ON TABLE results.value_sensitivities IS
    'Values with one assumption moved by a point, by the class that contracts then fall in. The rows of a shock add up to the line.';

CREATE TABLE results.value_movements (
    run_id bigint NOT NULL,
    line text NOT NULL,
    product text,
    segment text,
    contract_id text NOT NULL,
    client_id text,
    distributor_id text,
    previous_value double precision NOT NULL,
    from_own_claims double precision NOT NULL,
    from_premium_and_age double precision NOT NULL,
    from_credibility double precision NOT NULL,
    from_loads_and_expenses double precision NOT NULL,
    from_trends double precision NOT NULL,
    from_lapses double precision NOT NULL,
    from_discount_rate double precision NOT NULL,
    value double precision NOT NULL,
    unit_value_change double precision NOT NULL,
    value_class integer NOT NULL,
    class_change integer NOT NULL,
    has_new_claim boolean NOT NULL,
    has_expired_claim boolean NOT NULL,
    has_higher_cost boolean NOT NULL,
    has_revised_claim boolean NOT NULL,
    is_newly_credible boolean NOT NULL,
    PRIMARY KEY (run_id, contract_id)
);
COMMENT ON TABLE results.value_movements IS
    'The exact bridge from each contract''s value at the last annual close to its value now.';

CREATE TABLE results.value_stability (
    run_id bigint NOT NULL,
    line text NOT NULL,
    product text,
    segment text,
    contracts bigint NOT NULL,
    same_class_share double precision NOT NULL,
    within_one_class_share double precision NOT NULL,
    within_two_classes_share double precision NOT NULL,
    small_change_share double precision NOT NULL,
    median_change double precision NOT NULL,
    UNIQUE NULLS NOT DISTINCT (run_id, line, product, segment)
);
COMMENT ON TABLE results.value_stability IS
    'How far values per unit of premium moved since the last annual close, for each line, product and segment.';

CREATE TABLE results.grade_outcomes (
    run_id bigint NOT NULL,
    holder text NOT NULL,
    outcome_period text NOT NULL,
    grade integer NOT NULL,
    holders bigint NOT NULL,
    contracts bigint NOT NULL,
    premium double precision NOT NULL,
    premium_share double precision NOT NULL,
    earned_premium double precision NOT NULL,
    actual double precision NOT NULL,
    loss_ratio double precision,
    flagged_share double precision NOT NULL,
    flagged_premium_share double precision NOT NULL,
    PRIMARY KEY (run_id, holder, outcome_period, grade)
);
COMMENT ON TABLE results.grade_outcomes IS
    'Capped claims by grade. Only the following year is a test: the recent years helped to make the grades.';

CREATE TABLE results.renewals (
    run_id bigint NOT NULL,
    line text NOT NULL,
    product text,
    segment text,
    contract_id text NOT NULL,
    client_id text,
    distributor_id text,
    renewal_date date NOT NULL,
    premium double precision NOT NULL,
    recent_loss_ratio double precision,
    is_flagged boolean NOT NULL,
    ecr double precision NOT NULL,
    value double precision NOT NULL,
    client_grade integer,
    distributor_grade integer,
    method text NOT NULL,
    suggested_increase double precision NOT NULL,
    ecr_break_even_increase double precision,
    value_break_even_increase double precision,
    reason text NOT NULL,
    has_placeholder boolean NOT NULL,
    PRIMARY KEY (run_id, contract_id)
);
COMMENT ON TABLE results.renewals IS
    'The increase to ask of each contract in force at its next renewal, by the method grades or value.';

INSERT INTO lossbook.glossary VALUES
('client_id', 'The identifier of a client.'),
('distributor_id', 'The identifier of a distributor.'),
('channel', 'A sales network, such as tied agents or brokers.'),
('tier', 'A distributor''s production tier; 1 is the top.'),
('completed_years', 'The whole years since the contract began.'),
('expense_rate', 'Expenses over premium.'),
('unit_cost', 'Expenses for each contract and year, in money.'),
('commission_rate', 'Commission over premium.'),
('reinsurance_rate', 'The cost of reinsurance, net of expected recoveries, over premium.'),
('atypical_rate', 'The expected cost of claims above the atypical threshold, over premium.'),
('climatic_rate', 'The expected cost of the causes that are set aside, over premium.'),
('interest_credit', 'Interest earned on reserves until claims are paid, over claims.'),
('tax_rate', 'Tax over profit.'),
('capital_tax_rate', 'Tax on the income of allocated capital, over premium.'),
('risk_cost_rate', 'The return above risk-free that allocated capital must earn, over premium.'),
('discount_rate', 'A yearly rate of discount.'),
('cost_trend', 'The yearly growth of claims and unit costs.'),
('price_trend', 'The yearly growth of a contract''s premium, before it fades to the cost trend.'),
('trend_fade_years', 'The years over which the price trend meets the cost trend; 0 if it never does.'),
('first_year_uplift', 'The increase of today''s premium that is assumed from the first projected year.'),
('floor_tax_at_zero', 'True if a contract''s loss saves no tax.'),
('horizon', 'The number of years projected.'),
('in_force_rule', 'How the lapse curve is read: conditional, first_year_certain or from_inception.'),
('placeholders', 'The settings that still hold a placeholder; empty if none does.'),
('has_placeholder', 'True where the row rests on a placeholder, and not only on the insurer''s own assumptions.'),
('observed_trend', 'The observed change in claim frequency from this policy year to the next; empty with under 100 claims.'),
('frequency_trend', 'The change in claim frequency from this policy year to the next that is projected, times the contract''s Z.'),
('offers', 'A number of renewal offers.'),
('own_claims', 'Next year''s attritional claims if the contract''s own record were fully believed.'),
('collective_claims', 'Next year''s attritional claims if the contract had no record.'),
('atypical_cost', 'A year''s expected cost of claims above the atypical threshold.'),
('climatic_cost', 'A year''s expected cost of the causes that are set aside.'),
('expenses', 'Expenses, in the project''s currency.'),
('commission', 'Commission, in the project''s currency.'),
('reinsurance_cost', 'The cost of reinsurance, net of expected recoveries.'),
('interest', 'Interest earned on reserves until a year''s claims are paid.'),
('tax', 'Tax on a year''s profit and on the income of its capital; negative where a loss saves tax.'),
('risk_cost', 'The return above risk-free that a year''s allocated capital must earn.'),
('loss_ratio', 'Claims over premium.'),
('combined_ratio', 'Claims, expenses, commission and the cost of reinsurance, over premium.'),
('ecr', 'The Economic Combined Ratio of the coming year: the combined ratio less interest, plus tax and the cost of risk. Below 1 pays for its capital.'),
('booked_ecr', 'The mean of the last five yearly ECRs in the accounts, where they are given.'),
('pv_premium', 'The present value of projected premiums, after lapses.'),
('mean_ecr', 'The ECR over the whole projection: 1 less value over pv_premium.'),
('value', 'What the row is worth: for contracts, the present value of economic profit over the horizon; in a template, the cell''s figure.'),
('value_1y', 'The part of the value that comes in the first year.'),
('value_5y', 'The part of the value that comes in the first five years.'),
('value_10y', 'The part of the value that comes in the first ten years.'),
('unit_value', 'Value over a year''s premium.'),
('percentile', 'The row''s place by unit_value among all contracts, clients or distributors, as a fraction; 1 is the best.'),
('segment_percentile', 'The contract''s place by unit_value within its segment, as a fraction; 1 is the best.'),
('value_class', 'The class of unit_value: 1 below -2, then steps of 0.4, and 12 from 2 up.'),
('first_profit_year', 'The first projected year with an economic profit; empty if there is none.'),
('payback_year', 'The first projected year by which the cumulative value is positive; empty if there is none.'),
('projection_year', 'The year ahead, from 1.'),
('recent_premium', 'Premium earned in the last three years, less any year whose claims were not supplied.'),
('recent_claims', 'Claims of the years of recent_premium, each capped at the large-loss threshold, without the causes that are set aside.'),
('recent_loss_ratio', 'recent_claims over recent_premium.'),
('is_flagged', 'True where the recent loss ratio is above flag_loss_ratio.'),
('flagged_share', 'The share of contracts that are flagged.'),
('flagged_premium_share', 'The share of premium on contracts that are flagged.'),
('profitable_share', 'The share of contracts with a positive value.'),
('window_cost', 'The nominal cost of the contract''s claims in the years of experience, without the causes that are set aside.'),
('score', 'The length of the pair of ranks by value and by unit value; negative for a loss. Grades follow it.'),
('grade', 'From 1, the worst, to 5, the best. It is relative to the other clients or distributors.'),
('client_grade', 'The grade of the contract''s client.'),
('distributor_grade', 'The grade of the contract''s distributor.'),
('grade_without_line', 'The distributor''s grade if nobody held this line; empty if it holds nothing else.'),
('previous_grade', 'The grade at the last annual close.'),
('previous_value', 'The value at the last annual close.'),
('other_premium', 'The distributor''s premium in business that is not valued here.'),
('other_value', 'The value of that business, as supplied.'),
('needs_review', 'True for a distributor of the top tier with the lowest grade.'),
('premium_share', 'The row''s share of the premium of the whole that it is part of.'),
('earned_premium', 'Premium earned in the period.'),
('holder', 'Who is graded: client or distributor.'),
('holders', 'A number of clients or distributors.'),
('outcome_period', 'recent for the three years before grading; following_year for the year after the last annual close''s grading.'),
('shock', 'What was added to the assumption.'),
('value_change', 'The change in value.'),
('unit_value_change', 'The change in unit_value since the last annual close.'),
('class_change', 'The new value class less the old one.'),
('from_own_claims', 'The change in value from the contract''s own record, cost inflation included.'),
('from_premium_and_age', 'The further change from its premium and its age.'),
('from_credibility', 'The further change from its Z and its collective rate, cost inflation included.'),
('from_loads_and_expenses', 'The further change from the loads for larger claims and the rates of the ECR.'),
('from_trends', 'The further change from the trends of price, cost and frequency.'),
('from_lapses', 'The further change from the lapse curve and the horizon.'),
('from_discount_rate', 'The further change from the discount rate.'),
('has_new_claim', 'True if a claim occurred since the last annual close.'),
('has_expired_claim', 'True if a claim has left the years of experience since then.'),
('has_higher_cost', 'True if window_cost has risen since then.'),
('has_revised_claim', 'True if the cost of that close''s years of experience has changed since, by a revision or a late report.'),
('is_newly_credible', 'True if the contract''s own record counts for the first time.'),
('same_class_share', 'The share of contracts that kept their value class.'),
('within_one_class_share', 'The share of contracts that moved by one value class at most.'),
('within_two_classes_share', 'The share of contracts that moved by two value classes at most.'),
('small_change_share', 'The share of contracts whose unit_value moved by less than 0.4.'),
('median_change', 'The median of unit_value_change.'),
('renewal_date', 'The first day of the contract''s next year.'),
('suggested_increase', 'The increase to ask at renewal, as a fraction of today''s premium.'),
('ecr_break_even_increase', 'The change of premium that brings the ECR to 1, with claims held at today''s cost level; empty if none does.'),
('value_break_even_increase', 'The change of premium that brings the value to zero, on the same terms.');
