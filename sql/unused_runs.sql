-- The runs that `lossbook prune` deletes.
WITH kept AS (
    SELECT run_id, r.calibration_run_id, r.prior_annual_run_id
    FROM lossbook.runs AS r
    JOIN reporting.runs AS shown USING (run_id)
    WHERE shown.is_current OR shown.is_locked OR shown.status = 'running'
        OR (shown.status <> 'superseded' AND NOT :unpublished_too)
)
SELECT run_id FROM lossbook.runs
EXCEPT
SELECT unnest(ARRAY[run_id, calibration_run_id, prior_annual_run_id]) FROM kept
ORDER BY run_id
