-- Inputs as loaded. They have no constraints: the quality gate judges them, at a valuation date.
-- Amounts are numeric, so that their sums are exact and do not depend on the order of the rows.
CREATE TABLE source.contracts (
    contract_id text, line text, start_date date, end_date date, observed_from date,
    product text, segment text, client_id text, distributor_id text, channel text, sector text,
    claim_limit numeric, annual_limit numeric, share numeric, deductible numeric, currency text
);

CREATE TABLE source.premiums (
    contract_id text, line text, period_start date, period_end date,
    premium numeric, earned_premium numeric, exposure numeric, segment text, client_id text, currency text
);

CREATE TABLE source.claims (
    claim_id text, line text, contract_id text, occurred_on date, reported_on date, closed_on date,
    event_id text, cause text, paid numeric, incurred numeric,
    sector text, insured_value numeric, share numeric, deductible numeric, currency text
);

CREATE TABLE source.claim_movements (
    movement_id text, claim_id text, booked_on date,
    paid numeric, recovered numeric, reserve_change numeric, currency text
);

CREATE TABLE source.claim_snapshots (
    claim_id text, valued_on date,
    paid numeric, recovered numeric, case_reserve numeric, incurred numeric, status text, currency text
);

CREATE TABLE source.triangles (
    line text, origin date, dev integer, valued_on date,
    paid numeric, incurred numeric, claim_count numeric, premium numeric, currency text
);

CREATE TABLE source.indices (name text, date date, value numeric);

CREATE TABLE source.control_totals (valued_on date, line text, paid numeric, case_reserve numeric);

-- The loads that make up each input as it stands, with what was counted on the way in.
CREATE TABLE lossbook.loads (
    input text NOT NULL,
    loaded_at timestamptz NOT NULL DEFAULT now(),
    file_name text NOT NULL,
    row_count bigint NOT NULL
);
