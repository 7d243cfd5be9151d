-- Incurred by sum insured and facultative contract, in the lines where those decide a proportional cession.
SELECT
    b.line, b.origin, contracts.claim_limit,
    CASE WHEN b.contract_id IN (SELECT contract_id FROM treaties) THEN b.contract_id END AS contract_id,
    sum(b.amount) AS incurred
FROM claim_balances AS b
LEFT JOIN contracts USING (contract_id)
WHERE b.line IN (SELECT line FROM treaties WHERE form ~* 'surplus' OR contract_id IS NOT NULL)
GROUP BY 1, 2, 3, 4
ORDER BY 1, 2, 3, 4
