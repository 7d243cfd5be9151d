-- `peak`, the sum of a claim's increases, is never below what it once stood at.
CREATE UNLOGGED TABLE claim_sums AS
SELECT claim_id, min(shape) AS shape, sum(paid) AS paid, sum(incurred) AS incurred, sum(rise) AS peak
-- Sorted, as a hash table of millions of exact sums would spill to disk several times over.
FROM (SELECT claim_id, shape, paid, incurred, greatest(incurred, 0) AS rise FROM ledger ORDER BY claim_id) AS bookings
GROUP BY claim_id;
ANALYZE claim_sums;

-- Each claim with where it stands at the valuation date, so that no frame has to sum or join the ledger again.
-- `amount` is on the basis that `basis` names.
CREATE UNLOGGED TABLE claim_positions AS
WITH known AS (
    SELECT line, shape, bool_or(knows_paid) AS paid, bool_or(knows_incurred) AS incurred
    FROM ledger_cells
    GROUP BY line, shape
)
SELECT
    c.occurred_on, origin_of(c.occurred_on) AS origin, c.caused_on, c.reported_on, c.closed_on,
    CASE
        WHEN b.shape = 'claims' AND c.closed_on IS NOT NULL THEN false
        WHEN known.paid AND known.incurred THEN b.incurred <> b.paid
        -- A list that gives neither case reserves nor closing dates is taken as settled.
        WHEN b.shape = 'claims' THEN c.line IN (SELECT line FROM count_cells WHERE has_closing_dates)
        ELSE c.closed_on IS NULL
    END AS is_open,
    c.line, b.incurred AS amount, b.paid, b.peak,
    CASE WHEN known.incurred THEN 'incurred' ELSE 'paid' END AS basis,
    b.shape, c.claim_id, c.segment, c.contract_id, c.event_id, c.cause
FROM claims AS c
LEFT JOIN claim_sums AS b USING (claim_id)
LEFT JOIN known USING (line, shape);
ANALYZE claim_positions;
DROP TABLE claim_sums;

CREATE VIEW claim_balances AS SELECT * FROM claim_positions WHERE amount IS NOT NULL;
