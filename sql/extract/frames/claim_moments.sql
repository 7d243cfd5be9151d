-- The sums behind the first two moments of the reinsured lines' claims, as they stand.
SELECT line, origin, count(*) AS claims, sum(amount)::float8 AS amounts, sum(amount * amount)::float8 AS squares
FROM claim_balances
WHERE line IN (SELECT line FROM treaties) AND amount > 0
GROUP BY line, origin
ORDER BY line, origin
