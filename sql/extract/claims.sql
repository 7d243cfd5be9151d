-- A claim with bookings or snapshots takes its amounts from them, never from today's list; and if it has no
-- report date, it is known from the first of them. Only claims to which either applies are looked up.
CREATE UNLOGGED TABLE first_bookings AS
SELECT claim_id, min(booked_on) AS booked_on
FROM (
    SELECT claim_id, booked_on FROM raw_claim_movements
    UNION ALL
    SELECT claim_id, valued_on FROM raw_claim_snapshots
) AS bookings
WHERE claim_id IN (
    SELECT claim_id FROM raw_claims WHERE reported_on IS NULL OR paid IS NOT NULL OR incurred IS NOT NULL
)
GROUP BY claim_id;
ANALYZE first_bookings;

CREATE VIEW known_claims AS
SELECT
    -- Sorted by its bytes, which is several times quicker than by the rules of a language.
    c.claim_id COLLATE "C", c.line, c.contract_id, c.occurred_on,
    coalesce(c.reported_on, b.booked_on, c.occurred_on) AS reported_on,
    CASE WHEN c.closed_on <= :valuation_date THEN c.closed_on END AS closed_on,
    c.event_id, c.cause, c.sector, c.insured_value, c.share, c.deductible, c.currency,
    -- A listed claim counts as paid on the day it closes.
    CASE
        WHEN b.claim_id IS NOT NULL OR c.paid IS NULL THEN NULL
        WHEN c.closed_on > :valuation_date THEN 0
        ELSE c.paid
    END AS paid,
    CASE WHEN b.claim_id IS NULL THEN c.incurred END AS incurred,
    c.reported_on IS NOT NULL OR b.claim_id IS NOT NULL OR c.closed_on IS NOT NULL AS is_dated,
    c.reported_on IS NOT NULL OR b.claim_id IS NOT NULL AS has_report_date
FROM raw_claims AS c
LEFT JOIN first_bookings AS b USING (claim_id)
WHERE coalesce(c.reported_on, b.booked_on, c.occurred_on, '-infinity') <= :valuation_date
    -- With no report date, amount or booking, a claim of a ledger has not been heard of yet.
    AND NOT (
        num_nonnulls(c.reported_on, b.booked_on, c.paid, c.incurred) = 0
        AND c.occurred_on IS NOT NULL
        AND (EXISTS (SELECT FROM raw_claim_movements) OR EXISTS (SELECT FROM raw_claim_snapshots))
    );

-- Claims with no id are numbered by content, so that the order of the file does not matter. Equal rows are
-- separate claims.
CREATE UNLOGGED TABLE numbered_claims AS
SELECT
    ('#' || row_number() OVER (ORDER BY occurred_on, k)) COLLATE "C" AS claim_id,
    line, contract_id, occurred_on, reported_on, closed_on, event_id, cause,
    sector, insured_value, share, deductible, currency, paid, incurred, is_dated, has_report_date
FROM known_claims AS k
WHERE claim_id IS NULL;
ANALYZE numbered_claims;

-- From here on `occurred_on` is the date of the insured event. Under claims-made cover that is the report, and
-- `caused_on` keeps the date of the loss.
CREATE UNLOGGED TABLE checked_claims AS
SELECT
    c.claim_id,
    coalesce(c.line, cover.line) AS line,
    c.contract_id, cover.segment,
    CASE WHEN is_claims_made THEN c.reported_on ELSE c.occurred_on END AS occurred_on,
    CASE WHEN is_claims_made THEN c.occurred_on END AS caused_on,
    c.reported_on, c.closed_on, c.event_id, c.cause,
    c.sector, c.insured_value, c.share, c.deductible, c.paid, c.incurred, c.is_dated,
    coalesce(greatest(abs(c.paid), abs(c.incurred)), 0) AS gross_amount,
    CASE
        WHEN upper(c.currency) <> :currency THEN 'currency: it is in ' || c.currency
        WHEN c.occurred_on IS NULL THEN 'required_values: occurred_on is empty'
        WHEN c.line IS NULL AND c.contract_id IS NULL THEN 'required_values: line and contract_id are empty'
        WHEN is_claims_made AND NOT c.has_report_date
            THEN 'required_values: reported_on is empty, and the cover is claims-made'
        WHEN c.occurred_on < '1900-01-02' THEN 'dates_in_order: occurred_on is too early to be real'
        WHEN c.reported_on < c.occurred_on THEN 'dates_in_order: it was reported or booked before it occurred'
        WHEN c.closed_on < c.occurred_on THEN 'dates_in_order: it was closed before it occurred'
        WHEN c.closed_on < c.reported_on AND coalesce(c.paid, c.incurred) IS NOT NULL
            THEN 'dates_in_order: it was closed before it was reported'
        WHEN greatest(abs(c.paid), abs(c.incurred)) >= :max_amount
            THEN 'amounts_in_range: an amount is beyond quality.max_amount'
        WHEN c.share <= 0 OR c.share > 1 THEN 'amounts_in_range: share must be above 0 and at most 1'
        WHEN least(c.insured_value, c.deductible) < 0
            THEN 'amounts_in_range: insured_value or deductible is negative'
        -- A line for which no contract was supplied has no orphans.
        WHEN c.contract_id IS NOT NULL AND cover.line IS NULL
            AND (c.line IS NULL OR c.line IN (SELECT DISTINCT line FROM covers))
            THEN 'orphans: its contract is unknown or quarantined'
        WHEN NOT is_claims_made AND c.occurred_on < cover.start_date
            THEN 'outside_cover: it occurred before its contract started'
        WHEN c.reported_on < cover.start_date THEN 'outside_cover: it was made before its contract started'
        -- A claim made after the end for an earlier loss is kept, as extended reporting periods cover it.
        WHEN c.occurred_on > cover.end_date THEN 'outside_cover: it occurred after its contract ended'
    END AS fault
FROM (
    SELECT * FROM known_claims WHERE claim_id IS NOT NULL
    UNION ALL
    TABLE numbered_claims
) AS c
LEFT JOIN covers AS cover USING (contract_id)
CROSS JOIN LATERAL (
    SELECT CASE
        WHEN coalesce(c.line, cover.line) = ANY (:lines_with_other_cover) THEN NOT :is_claims_made_by_default
        ELSE :is_claims_made_by_default
    END AS is_claims_made
) AS basis;

CREATE VIEW claims AS SELECT * FROM checked_claims WHERE fault IS NULL;
