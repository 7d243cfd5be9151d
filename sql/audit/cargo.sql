WITH lines AS (
    SELECT * FROM history.risk_measures
    WHERE run_id = :run_id AND model = 'cargo' AND scope = line AND is_selected
)

-- The groups' means and allocations add up to the line's gross figures.
SELECT format('capital_allocations: the sector groups of %s do not add up to its %s', line, statistic) AS problem
FROM lines
JOIN (
    SELECT line, basis, level, statistic, sum(mean) AS mean, sum(allocated_capital) AS capital
    FROM history.capital_allocations
    WHERE run_id = :run_id AND model = 'cargo'
    GROUP BY line, basis, level, statistic
) AS groups USING (line, basis, level)
CROSS JOIN LATERAL (
    SELECT CASE statistic WHEN 'value_at_risk' THEN value_at_risk ELSE tail_value_at_risk END AS amount
) AS whole
WHERE greatest(abs(groups.mean - lines.mean), abs(groups.mean + groups.capital - whole.amount))
    > 1e-6 * tail_value_at_risk

UNION ALL

-- Net is gross less what the programme recovers.
SELECT DISTINCT format('risk_measures: net is not gross less recoveries for %s', line)
FROM lines AS gross
JOIN lines AS net USING (line, level)
LEFT JOIN (
    SELECT line, mean_recovery FROM history.cover_results
    WHERE run_id = :run_id AND model = 'cargo' AND cover IS NULL
) AS programme USING (line)
WHERE gross.basis = 'gross' AND net.basis = 'net'
    AND abs(gross.mean - coalesce(programme.mean_recovery, 0) - net.mean) > 1e-6 * gross.mean
