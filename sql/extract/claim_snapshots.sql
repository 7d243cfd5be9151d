-- Amounts are cumulative. `incurred` is net of recoveries, and is used where there is no `case_reserve`.
CREATE UNLOGGED TABLE checked_claim_snapshots AS
SELECT
    s.claim_id COLLATE "C", c.line, c.occurred_on, c.reported_on, s.valued_on,
    s.paid, s.recovered, s.case_reserve, s.incurred, s.status,
    coalesce(greatest(abs(s.paid), abs(s.case_reserve), abs(s.incurred)), 0) AS gross_amount,
    CASE
        WHEN upper(s.currency) <> :currency THEN 'currency: it is in ' || s.currency
        WHEN s.claim_id IS NULL THEN 'required_values: claim_id is empty'
        WHEN s.valued_on IS NULL THEN 'required_values: valued_on is empty'
        WHEN num_nonnulls(s.paid, s.case_reserve, s.incurred) = 0 THEN 'required_values: it has no amount'
        WHEN c.claim_id IS NULL THEN 'orphans: its claim is unknown, or not reported yet'
        WHEN c.fault IS NOT NULL THEN 'orphans: its claim is quarantined'
        WHEN s.valued_on < c.occurred_on THEN 'dates_in_order: it is valued before its claim occurred'
        WHEN s.case_reserve < 0 THEN 'amounts_in_range: case_reserve is negative'
        WHEN greatest(abs(s.paid), abs(s.recovered), s.case_reserve, abs(s.incurred)) >= :max_amount
            THEN 'amounts_in_range: an amount is beyond quality.max_amount'
    END AS fault
FROM raw_claim_snapshots AS s
LEFT JOIN checked_claims AS c USING (claim_id)
WHERE s.valued_on IS NULL OR s.valued_on <= :valuation_date;

CREATE VIEW claim_snapshots AS SELECT * FROM checked_claim_snapshots WHERE fault IS NULL;
