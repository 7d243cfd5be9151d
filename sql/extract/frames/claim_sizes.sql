-- Each origin's amounts are gathered and then sorted apart, which is far quicker than one sort of every claim.
WITH origins AS (
    SELECT
        line, origin,
        count(*) AS claims,
        count(*) FILTER (WHERE is_open) AS open_claims,
        avg(amount)::float8 AS mean_amount,
        array_agg(cost) AS amounts
    FROM claim_balances
    GROUP BY line, origin
)
SELECT line, origin, claims, open_claims, mean_amount, sizes[1] AS median_amount, sizes[2] AS top_decile_amount
FROM origins
CROSS JOIN LATERAL (
    SELECT percentile_cont(ARRAY[0.5, 0.9]) WITHIN GROUP (ORDER BY amount) AS sizes
    FROM (SELECT unnest(amounts) AS amount) AS each_claim
) AS quantiles
ORDER BY line, origin
