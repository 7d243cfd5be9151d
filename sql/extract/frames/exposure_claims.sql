-- Each claim with the terms that it fell under: its own where it has them, else its contract's.
SELECT
    c.line, claim_id, c.event_id, c.cause, c.occurred_on, b.origin, b.is_open,
    coalesce(c.sector, k.sector) AS sector,
    coalesce(c.share, k.share)::float8 AS share,
    coalesce(c.deductible, k.deductible, 0)::float8 AS deductible,
    coalesce(nullif(c.insured_value, 0), nullif(k.claim_limit, 0))::float8 AS insured_value,
    b.cost AS incurred,
    CASE WHEN b.is_open THEN coalesce(t.to_ultimate, 1) ELSE 1 END AS to_ultimate
FROM claims AS c
JOIN claim_balances AS b USING (claim_id)
LEFT JOIN contracts AS k ON k.contract_id = c.contract_id
LEFT JOIN history.claim_ultimate_totals AS t ON (t.run_id, t.line, t.origin) = (:run_id, b.line, b.origin)
WHERE c.line IN (SELECT line FROM exposure_lines)
ORDER BY c.line, c.occurred_on, claim_id
