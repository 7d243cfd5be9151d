CREATE OR REPLACE VIEW reporting.runs AS
SELECT
    r.valuation_date,
    r.run_id,
    r.kind,
    CASE WHEN r.status = 'published' AND c.run_id IS NULL THEN 'superseded' ELSE r.status END AS status,
    c.run_id IS NOT NULL AS is_current,
    r.calibration_run_id,
    r.started_at,
    r.finished_at,
    r.started_by,
    r.code_version,
    r.settings,
    r.input_fingerprints,
    r.error
FROM lossbook.runs AS r
LEFT JOIN lossbook.current_runs AS c USING (run_id);

COMMENT ON VIEW reporting.runs IS 'Every run, whether current or not.';
