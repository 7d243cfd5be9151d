-- One ledger of changes, whatever shape the claims came in. `paid` is net of recoveries, and `incurred` is
-- paid plus case reserves. The flags say whether the row's source told us that amount at all.
-- A claim takes its amounts from its movements if it has any, else from its snapshots, else from the list.
CREATE VIEW ledger AS
SELECT
    'claim_movements' AS shape, claim_id, line, occurred_on, reported_on, booked_on,
    coalesce(paid, 0) - coalesce(recovered, 0) AS paid,
    coalesce(paid, 0) - coalesce(recovered, 0) + coalesce(reserve_change, 0) AS incurred,
    paid IS NOT NULL AS knows_paid,
    reserve_change IS NOT NULL AS knows_incurred
FROM claim_movements

UNION ALL

-- Differences between a claim's snapshots, so that a gap or a claim that drops out keeps its last amounts.
SELECT
    'claim_snapshots', claim_id, line, occurred_on, reported_on, valued_on,
    net.paid - lag(net.paid, 1, 0) OVER history,
    total.incurred - lag(total.incurred, 1, 0) OVER history,
    s.paid IS NOT NULL,
    s.case_reserve IS NOT NULL OR s.incurred IS NOT NULL
FROM claim_snapshots AS s
CROSS JOIN LATERAL (SELECT coalesce(s.paid, 0) - coalesce(s.recovered, 0) AS paid) AS net
CROSS JOIN LATERAL (SELECT coalesce(net.paid + s.case_reserve, s.incurred, net.paid) AS incurred) AS total
WHERE NOT EXISTS (SELECT FROM claim_movements AS m WHERE m.claim_id = s.claim_id)
WINDOW history AS (PARTITION BY claim_id ORDER BY valued_on)

UNION ALL

-- With no history, today's incurred is booked at the report, and the payment at the closing if there is one.
SELECT
    'claims', claim_id, line, occurred_on, reported_on, entry.booked_on, entry.paid, entry.incurred,
    c.paid IS NOT NULL,
    c.incurred IS NOT NULL
FROM claims AS c
CROSS JOIN LATERAL (
    VALUES
    (reported_on, 0, coalesce(c.incurred, 0)),
    (coalesce(closed_on, reported_on), coalesce(c.paid, 0), CASE WHEN c.incurred IS NULL THEN c.paid ELSE 0 END)
) AS entry (booked_on, paid, incurred)
WHERE c.paid IS NOT NULL OR c.incurred IS NOT NULL;

-- Where each claim with an amount stands at the valuation date. `amount` is on the basis that `basis` names.
CREATE UNLOGGED TABLE claim_balances AS
WITH balances AS (
    SELECT
        claim_id, line, shape, sum(paid) AS paid, sum(incurred) AS incurred,
        bool_or(knows_paid) AS knows_paid, bool_or(knows_incurred) AS knows_incurred
    FROM ledger
    GROUP BY claim_id, line, shape
),
known AS (
    SELECT line, shape, bool_or(knows_paid) AS paid, bool_or(knows_incurred) AS incurred
    FROM balances
    GROUP BY line, shape
)
SELECT
    c.claim_id, c.line, c.segment, c.contract_id, c.occurred_on, b.shape,
    (
        date_trunc('month', c.occurred_on::timestamp) - make_interval(
            months => mod(extract(month FROM c.occurred_on)::int + 11 - :year_end_month, :grain_months)
        )
    )::date AS origin,
    CASE WHEN known.incurred THEN 'incurred' ELSE 'paid' END AS basis,
    b.paid,
    b.incurred AS amount,
    CASE
        WHEN b.shape = 'claims' AND c.closed_on IS NOT NULL THEN false
        WHEN known.paid AND known.incurred THEN b.incurred <> b.paid
        -- A list that gives neither case reserves nor closing dates is taken as settled.
        WHEN b.shape = 'claims' THEN c.line IN (SELECT DISTINCT line FROM claims WHERE closed_on IS NOT NULL)
        ELSE c.closed_on IS NULL
    END AS is_open
FROM balances AS b
JOIN known USING (line, shape)
JOIN claims AS c USING (claim_id);
ANALYZE claim_balances;
