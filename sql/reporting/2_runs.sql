CREATE OR REPLACE VIEW reporting.runs AS
SELECT
    r.valuation_date,
    r.run_id,
    r.kind,
    CASE WHEN r.status = 'published' AND c.run_id IS NULL THEN 'superseded' ELSE r.status END AS status,
    c.run_id IS NOT NULL AS is_current,
    EXISTS (SELECT FROM lossbook.sign_offs AS s WHERE s.run_id = r.run_id AND s.unlocked_at IS NULL) AS is_locked,
    c.run_id IS NOT NULL AND r.prior_annual_run_id IS DISTINCT FROM (
        SELECT a.run_id FROM lossbook.current_runs AS a
        WHERE a.kind = 'annual' AND a.valuation_date < r.valuation_date
        ORDER BY a.valuation_date DESC LIMIT 1
    ) AS is_stale,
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

CREATE OR REPLACE VIEW reporting.sign_offs AS
SELECT valuation_date, run_id, locked_by, locked_at, unlocked_by, unlocked_at, reason FROM lossbook.sign_offs;

CREATE OR REPLACE VIEW history.sign_offs AS SELECT * FROM reporting.sign_offs;

COMMENT ON VIEW reporting.sign_offs IS 'Every sign-off, and why any was withdrawn.';
