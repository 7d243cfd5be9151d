-- The cells of the gross and ceded triangles that fall on a financial year end.
SELECT line, is_ceded, basis, origin, valued_on, amount
FROM (
    SELECT line, false AS is_ceded, basis, origin, age_months, amount
    FROM history.triangles
    WHERE run_id = :run_id AND money = 'nominal' AND basis <> 'count' AND NOT is_projected
    UNION ALL
    SELECT line, true, basis, origin, age_months, ceded FROM history.ceded_triangles WHERE run_id = :run_id
) AS cells
CROSS JOIN LATERAL (SELECT (origin + make_interval(months => age_months))::date - 1 AS valued_on) AS cell
WHERE extract(month FROM valued_on) = :year_end_month
ORDER BY line, is_ceded, basis, origin, valued_on
