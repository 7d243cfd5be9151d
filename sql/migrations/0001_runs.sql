-- The run record, and what every stage shares.
CREATE SCHEMA source;     -- inputs as `lossbook load` stored them
CREATE SCHEMA results;    -- what runs write, each under its own id
CREATE SCHEMA history;    -- views on the results of every run
CREATE SCHEMA reporting;  -- views on the current run of each valuation date

-- A column name has one meaning everywhere. The views take their column comments from here.
CREATE TABLE lossbook.glossary (
    column_name text PRIMARY KEY,
    meaning text NOT NULL
);

CREATE TABLE lossbook.runs (
    run_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    valuation_date date NOT NULL,
    kind text NOT NULL CHECK (kind IN ('annual', 'monthly', 'check')),
    is_draft boolean NOT NULL,
    is_attended boolean NOT NULL DEFAULT false,  -- one process runs every step, and holds a lock while it lives
    status text NOT NULL DEFAULT 'running'
        CHECK (status IN ('running', 'published', 'draft', 'checked', 'stopped', 'failed')),
    started_at timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz,
    started_by text NOT NULL,
    code_version text NOT NULL,
    settings jsonb NOT NULL,
    input_fingerprints jsonb,
    calibration_run_id bigint REFERENCES lossbook.runs,
    prior_annual_run_id bigint REFERENCES lossbook.runs ON DELETE SET NULL,
    error text
);

-- Publishing is one update of `runs.status`, so readers see all of a close or none of it.
CREATE VIEW lossbook.current_runs AS
SELECT DISTINCT ON (valuation_date) valuation_date, run_id, kind
FROM lossbook.runs
WHERE status = 'published'
ORDER BY valuation_date, kind = 'annual' DESC, run_id DESC;

-- Kept for good, whatever becomes of the run.
CREATE TABLE lossbook.sign_offs (
    valuation_date date NOT NULL,
    run_id bigint NOT NULL,
    locked_by text NOT NULL,
    locked_at timestamptz NOT NULL DEFAULT now(),
    unlocked_by text,
    unlocked_at timestamptz,
    reason text
);
CREATE UNIQUE INDEX ON lossbook.sign_offs (valuation_date) WHERE unlocked_at IS NULL;

-- The steps that a run has finished. The audit refuses a run that lacks one.
CREATE TABLE lossbook.run_steps (
    run_id bigint REFERENCES lossbook.runs ON DELETE CASCADE,
    step text,
    outcome text NOT NULL CHECK (outcome IN ('done', 'skipped', 'reused')),
    PRIMARY KEY (run_id, step)
);

-- Where a run's rows of each table are: under its own id, under that of the calibration it reuses, or both.
CREATE TABLE lossbook.run_tables (
    run_id bigint REFERENCES lossbook.runs ON DELETE CASCADE,
    table_name text,
    stored_under bigint NOT NULL REFERENCES lossbook.runs,
    PRIMARY KEY (run_id, table_name, stored_under)
);

CREATE TABLE results.data_quality (
    run_id bigint NOT NULL,
    input text NOT NULL,
    check_name text NOT NULL,
    severity text NOT NULL,
    status text NOT NULL,
    rows_checked bigint NOT NULL,
    rows_failed bigint NOT NULL,
    amount double precision NOT NULL,
    detail text,
    PRIMARY KEY (run_id, input, check_name)
);
COMMENT ON TABLE results.data_quality IS 'The verdict of each quality check on each input.';

CREATE TABLE results.quarantine (
    run_id bigint NOT NULL,
    input text NOT NULL,
    check_name text NOT NULL,
    line text,
    reason text NOT NULL,
    amount double precision NOT NULL,
    record jsonb NOT NULL
);
CREATE INDEX ON results.quarantine (run_id);
COMMENT ON TABLE results.quarantine IS 'Input rows that failed a check and were left out of the close.';

CREATE TABLE results.decisions (
    run_id bigint NOT NULL,
    stage text NOT NULL,
    line text,
    segment text,
    subject text NOT NULL,
    kind text NOT NULL,
    automatic_value text,
    value_used text,
    rule text,
    author text,
    reason text
);
CREATE INDEX ON results.decisions (run_id);
COMMENT ON TABLE results.decisions IS 'Every choice, override, skip, fallback and warning of a close.';

INSERT INTO lossbook.glossary VALUES
('valuation_date', 'The month end that the close is valued at.'),
('run_id', 'The run that the row belongs to.'),
('line', 'The reserving and capital class.'),
('segment', 'A subdivision of a line; empty for the whole line.'),
('product', 'A product within a line.'),
('contract_id', 'The identifier of a contract.'),
('claim_id', 'The identifier of a claim. One that starts with # was given to a claim that had none.'),
('origin', 'The first day of the origin period.'),
('age_months', 'Months from the start of the origin period to the date of the figure.'),
('basis', 'What is measured: paid (net of recoveries), incurred (paid plus case reserves) or count. Of a simulated loss: gross or net of reinsurance, or net_with_reinstatements, which adds their premiums; ground_up is at 100% of the risk, before deductible and limit. Of a technical provision: discounted, or undiscounted where the close has no curve.'),
('money', 'nominal for amounts as booked; as_if for amounts restated to one cost level.'),
('method', 'The method that gave the figure.'),
('model', 'The model that gave the figure.'),
('amount', 'An amount in the project''s currency, or a number of claims where the basis is count.'),
('premium', 'Premium, in the project''s currency.'),
('claims', 'A number of claims.'),
('contracts', 'A number of contracts.'),
('actual', 'The outcome that was observed.'),
('expected', 'The outcome that was predicted.'),
('probability', 'A probability, as a fraction.'),
('std_error', 'The standard error of the row''s estimate, in the unit of that estimate.'),
('lower', 'The lower end of the 95% interval of the row''s estimate.'),
('upper', 'The upper end of the 95% interval of the row''s estimate.'),
('p_value', 'The p-value of the row''s test.'),
('is_selected', 'True on the row, among its alternatives, that the close stands behind.'),
('is_projected', 'True where the figure is a projection and not an observation.'),
('kind', 'Of a run: annual, monthly or check. Of a decision: automatic, setting, override, skip, fallback, warning, hindsight, placeholder or note.'),
('status', 'Of a run: running, published, superseded, draft, checked, stopped or failed. Of a check: passed, failed or error.'),
('is_current', 'True for the run that the reporting views show at its valuation date.'),
('is_locked', 'True for a run that is signed off, so that no other can replace it.'),
('is_stale', 'True for a current run if the annual close before it was published or restated after it started.'),
('locked_by', 'Who signed the close off.'),
('locked_at', 'When the close was signed off.'),
('unlocked_by', 'Who withdrew the sign-off.'),
('unlocked_at', 'When the sign-off was withdrawn.'),
('started_at', 'When the run started.'),
('finished_at', 'When the run ended.'),
('started_by', 'The account or Airflow run that started the run.'),
('code_version', 'The version of Lossbook, with a digest of its code.'),
('settings', 'The settings that the run used, without secrets.'),
('input_fingerprints', 'For each input, the number of rows extracted and a digest that ignores their order.'),
('calibration_run_id', 'The run whose calibration this one used; its own id if it calibrated.'),
('error', 'Why the run stopped or failed.'),
('input', 'The name of an input.'),
('check_name', 'The name of a quality check.'),
('severity', 'critical if a failure stops the close; warning if the close goes on without the failing rows.'),
('rows_checked', 'The number of rows that the check looked at.'),
('rows_failed', 'The number of rows that failed the check.'),
('detail', 'What was found, in words.'),
('record', 'The input row, as JSON.'),
('stage', 'The step of the close.'),
('subject', 'What the decision is about, usually the name of a setting.'),
('automatic_value', 'The value that the automatic rule or the plain settings gave.'),
('value_used', 'The value that the close used.'),
('rule', 'The automatic rule, in words.'),
('author', 'Who made the override.'),
('reason', 'Why, in words.');
