-- Counts are never selected, so a line with counts alone has nothing to select.
SELECT
    'Line ' || line || ' has ' || count(*) FILTER (WHERE is_selected) || ' selected reserves for '
    || coalesce('origin ' || origin, 'its total') || '; it must have one.' AS problem
FROM (
    SELECT line, origin, basis, is_selected FROM history.reserves WHERE run_id = :run_id
    UNION ALL
    SELECT line, NULL, basis, is_selected FROM history.reserve_totals WHERE run_id = :run_id
) AS candidates
WHERE basis <> 'count' OR is_selected
GROUP BY line, origin
HAVING count(*) FILTER (WHERE is_selected) <> 1
