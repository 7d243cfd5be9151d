-- The groups' means and allocations add up to the line's gross figures.
SELECT format('event_capital: the sector groups of %s do not add up to the line', line) AS problem
FROM history.event_capital AS c
JOIN (
    SELECT line, sum(mean) AS mean, sum(allocated_tail_capital) AS tail_capital
    FROM history.sector_groups
    WHERE run_id = :run_id
    GROUP BY line
) AS groups USING (line)
WHERE c.run_id = :run_id AND c.is_selected AND c.basis = 'gross'
    AND greatest(abs(groups.mean - c.mean), abs(groups.tail_capital - c.tail_capital)) > 1e-6 * c.tail_value_at_risk

UNION ALL

-- Net is gross less what the programme recovers.
SELECT format('event_capital: net is not gross less recoveries for %s', line)
FROM history.event_capital AS gross
JOIN history.event_capital AS net USING (run_id, line, scenario)
LEFT JOIN (SELECT * FROM history.capital_reliefs WHERE cover IS NULL) AS programme USING (run_id, line)
WHERE run_id = :run_id AND gross.is_selected AND gross.basis = 'gross' AND net.basis = 'net'
    AND abs(gross.mean - coalesce(programme.mean_recovery, 0) - net.mean) > 1e-6 * gross.mean
