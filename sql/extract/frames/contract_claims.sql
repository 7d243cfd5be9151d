-- The claims of the lines that have premiums by contract, restated by their origin's cost level.
-- `count_to_ultimate` is what one claim stands for once the late reports of its origin are in.
SELECT
    c.line, c.contract_id, c.occurred_on, c.cause,
    c.cost AS incurred,
    c.cost * coalesce(level.as_if_factor, 1) AS as_if,
    coalesce(counts.ultimate / nullif(counts.latest, 0), 1) AS count_to_ultimate
FROM claim_balances AS c
LEFT JOIN history.cost_levels AS level ON (level.run_id, level.line, level.origin) = (:run_id, c.line, c.origin)
LEFT JOIN history.reserves AS counts
    ON (counts.run_id, counts.line, counts.origin, counts.basis, counts.method)
        = (:run_id, c.line, c.origin, 'count', 'chain_ladder')
WHERE c.line IN (SELECT DISTINCT line FROM premiums WHERE contract_id IS NOT NULL)
ORDER BY c.line, c.occurred_on, c.claim_id
