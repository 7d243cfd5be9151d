SELECT line, basis, origin, age_months, amount
FROM history.triangles
WHERE run_id = :run_id AND money = 'nominal' AND basis <> 'count' AND NOT is_projected
    AND line IN (SELECT line FROM treaties)
ORDER BY line, basis, origin, age_months
