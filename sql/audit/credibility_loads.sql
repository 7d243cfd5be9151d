SELECT format('%s contracts of %s do not have exactly one selected credibility model.', count(*), line) AS problem
FROM (
    SELECT line FROM history.credibility_loads
    WHERE run_id = :run_id
    GROUP BY line, contract_id
    HAVING count(*) FILTER (WHERE is_selected) <> 1
) AS contracts
GROUP BY line

UNION ALL

SELECT format('%s credibility loads of %s have a Z outside 0 to 1, or layers out of order.', count(*), line)
FROM history.credibility_loads
WHERE run_id = :run_id
    AND NOT (
        z BETWEEN 0 AND 1
        AND expected_attritional BETWEEN 0 AND expected_capped
        AND expected_capped <= expected_claims
    )
GROUP BY line
