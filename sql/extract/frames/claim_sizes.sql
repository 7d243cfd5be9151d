SELECT line, origin, claims, open_claims, mean_amount, sizes[1] AS median_amount, sizes[2] AS top_decile_amount
FROM (
    SELECT
        line, origin,
        count(*) AS claims,
        count(*) FILTER (WHERE is_open) AS open_claims,
        avg(amount)::float8 AS mean_amount,
        percentile_cont(ARRAY[0.5, 0.9]) WITHIN GROUP (ORDER BY amount::float8) AS sizes
    FROM claim_balances
    GROUP BY line, origin
) AS origins
ORDER BY line, origin
