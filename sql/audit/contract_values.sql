WITH valued AS (SELECT * FROM history.contract_values WHERE run_id = :run_id)

SELECT format('%s contracts of %s are valued but not in force, or have no renewal.', count(*), valued.line) AS problem
FROM valued
LEFT JOIN history.renewals AS renewal USING (run_id, contract_id)
LEFT JOIN contracts USING (contract_id)
WHERE renewal.line IS NULL OR contracts.end_date IS NOT NULL
GROUP BY valued.line

UNION ALL

SELECT format('The yearly flows of %s do not add up to the value of its contracts.', line)
FROM (SELECT line, sum(value) AS value, sum(premium) AS premium FROM valued GROUP BY line) AS total
LEFT JOIN (
    SELECT line, sum(value) AS value FROM history.segment_cashflows WHERE run_id = :run_id GROUP BY line
) AS flows USING (line)
WHERE abs(total.value - coalesce(flows.value, 0)) > 1e-6 * premium

UNION ALL

SELECT 'The values of clients do not add up to those of their contracts.'
FROM valued
WHERE client_id IS NOT NULL
HAVING abs(sum(value) - (SELECT coalesce(sum(value), 0) FROM history.client_values WHERE run_id = :run_id))
    > 1e-6 * sum(premium)

UNION ALL

SELECT format('The bridge of %s contracts of %s does not lead to their value.', count(*), line)
FROM history.value_movements
WHERE run_id = :run_id
    AND abs(
        previous_value + from_own_claims + from_premium_and_age + from_credibility + from_loads_and_expenses
        + from_trends + from_lapses + from_discount_rate - value
    ) > 0.01 + 1e-9 * abs(value)
GROUP BY line
