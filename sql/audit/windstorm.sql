SELECT format('The windstorm allocations of %s (%s, %s) do not add up to the group''s.', scenario, basis, statistic) AS problem
FROM history.storm_allocations AS a
JOIN history.storm_capital AS c USING (run_id, scenario, basis)
CROSS JOIN LATERAL (
    SELECT CASE statistic WHEN 'mean' THEN mean WHEN 'value_at_risk' THEN value_at_risk ELSE tail_value_at_risk END AS whole
) AS measure
WHERE run_id = :run_id
GROUP BY scenario, basis, statistic, whole
HAVING abs(sum(allocated) - whole) > 1e-6 * whole + 0.01

UNION ALL
SELECT format('The net windstorm mean of %s is not the gross less the recoveries.', scenario)
FROM history.storm_capital AS gross
JOIN history.storm_capital AS net USING (run_id, scenario)
LEFT JOIN history.storm_layers AS layers USING (run_id, scenario)
WHERE run_id = :run_id AND gross.basis = 'gross' AND net.basis = 'net'
GROUP BY scenario, gross.mean, net.mean
HAVING abs(gross.mean - net.mean - coalesce(sum(layers.mean), 0)) > 1e-6 * gross.mean

UNION ALL
SELECT 'The sums insured by zone are not those of the risks.'
FROM (SELECT count(*) AS risks, sum(sum_insured) AS total FROM history.sums_insured WHERE run_id = :run_id) AS r,
    (SELECT sum(risks) AS risks, sum(sum_insured) AS total FROM history.zone_exposures WHERE run_id = :run_id) AS z
WHERE r.risks <> coalesce(z.risks, 0) OR abs(r.total - z.total) > 1e-9 * r.total
