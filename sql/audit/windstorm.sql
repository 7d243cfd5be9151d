WITH groups AS (
    SELECT * FROM history.risk_measures WHERE run_id = :run_id AND model = 'windstorm' AND scope = 'total'
)

SELECT format('The windstorm allocations of %s (%s, %s) do not add up to the group''s.', scenario, basis, statistic) AS problem
FROM groups
JOIN (
    SELECT scenario, basis, statistic, sum(mean) AS mean, sum(mean + allocated_capital) AS amount
    FROM history.capital_allocations
    WHERE run_id = :run_id AND model = 'windstorm'
    GROUP BY scenario, basis, statistic
) AS entities USING (scenario, basis)
CROSS JOIN LATERAL (
    SELECT CASE statistic WHEN 'value_at_risk' THEN value_at_risk ELSE tail_value_at_risk END AS amount
) AS whole
WHERE greatest(abs(entities.mean - groups.mean), abs(entities.amount - whole.amount)) > 1e-6 * whole.amount + 0.01

UNION ALL
SELECT format('The net windstorm mean of %s is not the gross less the recoveries.', scenario)
FROM groups AS gross
JOIN groups AS net USING (scenario)
LEFT JOIN (
    SELECT scenario, sum(mean_recovery) AS mean_recovery
    FROM history.cover_results
    WHERE run_id = :run_id AND model = 'windstorm' AND cover IS NOT NULL
    GROUP BY scenario
) AS covers USING (scenario)
WHERE gross.basis = 'gross' AND net.basis = 'net'
    AND abs(gross.mean - net.mean - coalesce(mean_recovery, 0)) > 1e-6 * gross.mean

UNION ALL
SELECT 'The sums insured by zone are not those of the risks.'
FROM (SELECT count(*) AS risks, sum(sum_insured) AS total FROM history.sums_insured WHERE run_id = :run_id) AS r,
    (SELECT sum(risks) AS risks, sum(sum_insured) AS total FROM history.zone_exposures WHERE run_id = :run_id) AS z
WHERE r.risks <> coalesce(z.risks, 0) OR abs(r.total - z.total) > 1e-9 * r.total
