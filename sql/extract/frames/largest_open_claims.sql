SELECT line, claim_id, origin, amount AS latest
FROM (
    SELECT *, row_number() OVER (PARTITION BY line ORDER BY amount DESC, claim_id) AS position
    FROM claim_balances
    WHERE is_open
) AS ranked
WHERE position <= 1000
ORDER BY line, position
