-- Where paid is unknown, `reserve` is the ultimate less incurred, and so leaves the case reserves out.
SELECT
    line, origin, basis, premium, ultimate, reserve,
    (line, origin) IN (
        SELECT line, origin FROM history.triangles
        WHERE run_id = :run_id AND basis = 'paid' AND money = 'nominal' AND NOT is_projected
    ) AS is_paid_known
FROM history.reserves
WHERE run_id = :run_id AND is_selected
ORDER BY line, origin
