-- The claims of the lines that have premiums by contract, restated by their origin's cost level.
-- `count_to_ultimate` is what one claim stands for once the late reports of its origin are in.
-- A claim joins a contract's record only if a premium covers its date, and then in that contract's line.
WITH priced_lines AS NOT MATERIALIZED (
    SELECT DISTINCT line FROM premiums WHERE contract_id IS NOT NULL
),
priced AS (
    SELECT c.claim_id, cover.line, cover.contract_id
    FROM claim_balances AS c
    JOIN covers AS cover USING (contract_id)
    WHERE EXISTS (
        SELECT FROM premiums AS p
        WHERE p.contract_id = c.contract_id
            -- A claim made in an extended reporting period belongs to the last day of cover.
            AND least(c.occurred_on, cover.end_date) BETWEEN p.period_start AND p.period_end
    )
)
SELECT
    coalesce(priced.line, c.line) AS line, priced.contract_id, c.occurred_on, c.cause,
    c.cost AS incurred,
    c.cost * coalesce(level.as_if_factor, 1) AS as_if,
    coalesce(counts.ultimate / nullif(counts.latest, 0), 1) AS count_to_ultimate
FROM claim_balances AS c
LEFT JOIN priced USING (claim_id)
LEFT JOIN history.cost_levels AS level ON (level.run_id, level.line, level.origin) = (:run_id, c.line, c.origin)
LEFT JOIN history.reserves AS counts
    ON (counts.run_id, counts.line, counts.origin, counts.basis, counts.method)
        = (:run_id, c.line, c.origin, 'count', 'chain_ladder')
WHERE coalesce(priced.line, c.line) IN (SELECT line FROM priced_lines)
    -- Implied by the line above, but it can be applied before the joins.
    AND (c.contract_id IS NOT NULL OR c.line IN (SELECT line FROM priced_lines))
ORDER BY 1, c.occurred_on, c.claim_id
