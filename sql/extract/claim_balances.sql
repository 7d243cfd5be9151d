-- As exact as `sum`, which is built for long runs of rows and is slow to start on each claim's two or three.
CREATE AGGREGATE short_sum(numeric) (SFUNC = numeric_add, STYPE = numeric, COMBINEFUNC = numeric_add, PARALLEL = SAFE);

-- A hash table of millions of claims would spill to disk several times over.
SET LOCAL enable_hashagg = off;

-- `peak`, the sum of a claim's increases, is never below what it once stood at.
CREATE UNLOGGED TABLE claim_sums AS
SELECT
    claim_id, short_sum(net_paid) AS paid, short_sum(net_incurred) AS incurred,
    short_sum(greatest(net_incurred, 0)) AS peak, 'claim_movements' AS shape
FROM claim_movements
GROUP BY claim_id;

-- No claim has both movements and implied bookings.
INSERT INTO claim_sums
SELECT claim_id, short_sum(paid), short_sum(incurred), short_sum(greatest(incurred, 0)), min(shape)
FROM implied_bookings
GROUP BY claim_id;
ANALYZE claim_sums;

SET LOCAL enable_hashagg = on;

-- Each claim with where it stands at the valuation date, so that no frame has to sum or join the ledger again.
-- `amount` is on the basis that `basis` names. `cost` is the same as a float, since that cast is slow.
CREATE UNLOGGED TABLE claim_positions AS
WITH known AS (
    SELECT line, shape, bool_or(knows_paid) AS paid, bool_or(knows_incurred) AS incurred
    FROM ledger_cells
    GROUP BY line, shape
)
SELECT
    b.incurred::float8 AS cost,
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
