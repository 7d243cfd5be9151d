-- Each booking takes its claim's line and dates here, so that the ledger is joined once.
CREATE UNLOGGED TABLE checked_claim_movements AS
SELECT
    m.movement_id, m.claim_id COLLATE "C", c.line, c.occurred_on, c.reported_on, m.booked_on,
    m.paid, m.recovered, m.reserve_change,
    coalesce(greatest(abs(m.paid), abs(m.recovered), abs(m.reserve_change)), 0) AS gross_amount,
    CASE
        WHEN upper(m.currency) <> :currency THEN 'currency: it is in ' || m.currency
        WHEN m.claim_id IS NULL THEN 'required_values: claim_id is empty'
        WHEN m.booked_on IS NULL THEN 'required_values: booked_on is empty'
        WHEN c.claim_id IS NULL THEN 'orphans: its claim is unknown, or not reported yet'
        WHEN c.fault IS NOT NULL THEN 'orphans: its claim is quarantined'
        WHEN m.booked_on < c.occurred_on THEN 'dates_in_order: it was booked before its claim occurred'
        WHEN greatest(abs(m.paid), abs(m.recovered), abs(m.reserve_change)) >= :max_amount
            THEN 'amounts_in_range: an amount is beyond quality.max_amount'
    END AS fault,
    coalesce(m.paid, 0) - coalesce(m.recovered, 0) AS net_paid,
    coalesce(m.paid, 0) - coalesce(m.recovered, 0) + coalesce(m.reserve_change, 0) AS net_incurred
FROM raw_claim_movements AS m
LEFT JOIN checked_claims AS c USING (claim_id)
WHERE m.booked_on IS NULL OR m.booked_on <= :valuation_date;

CREATE VIEW claim_movements AS SELECT * FROM checked_claim_movements WHERE fault IS NULL;
