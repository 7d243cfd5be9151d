SELECT line, origin, premium, ultimate, reserve
FROM history.reserves
WHERE run_id = :run_id AND is_selected
ORDER BY line, origin
