-- At a financial year end, the claims that were open or moved in the year, by how they began and ended it.
-- A claim is open while it has a case reserve.
WITH year AS (SELECT (:valuation_date + 1 - interval '1 year')::date AS first_day),

moved AS (
    SELECT claim_id, sum(paid) AS paid, sum(incurred - paid) AS reserve_change
    FROM ledger
    WHERE booked_on >= (SELECT first_day FROM year) AND (paid <> 0 OR incurred <> 0 OR booked_on = reported_on)
    GROUP BY claim_id
),

active AS (
    SELECT
        claim_id, b.line, b.origin, b.shape, b.reported_on,
        b.amount - b.paid - coalesce(m.reserve_change, 0) AS opening_reserve,
        coalesce(m.paid, 0) AS paid,
        b.amount - b.paid AS closing_reserve,
        b.paid <> 0 OR coalesce(m.paid, 0) <> 0 AS has_payment
    FROM claim_balances AS b
    LEFT JOIN moved AS m USING (claim_id)
    WHERE m.claim_id IS NOT NULL OR b.amount <> b.paid
)

SELECT
    a.line, a.origin,
    CASE
        WHEN opening_reserve <> 0 THEN 'open'
        WHEN reported_on >= (SELECT first_day FROM year) THEN 'reported'
        ELSE 'reopened'
    END AS began,
    CASE WHEN closing_reserve <> 0 THEN 'open' WHEN has_payment THEN 'settled' ELSE 'nil' END AS ended,
    bool_or(shape = 'claims') AS lacks_history,
    count(*) AS claims,
    sum(opening_reserve)::float8 AS opening_reserve,
    sum(a.paid)::float8 AS paid,
    sum(closing_reserve)::float8 AS closing_reserve
FROM active AS a
WHERE extract(month FROM :valuation_date + 0) = :year_end_month
GROUP BY 1, 2, 3, 4
ORDER BY 1, 2, 3, 4
