-- The accounts' own totals at the valuation date: for one line, or for all where `line` is empty.
CREATE UNLOGGED TABLE checked_control_totals AS
SELECT
    valued_on, line, paid, case_reserve,
    0 AS gross_amount,
    CASE
        WHEN valued_on IS NULL THEN 'required_values: valued_on is empty'
        WHEN paid IS NULL AND case_reserve IS NULL THEN 'required_values: it has no amount'
    END AS fault
FROM raw_control_totals
WHERE valued_on IS NULL OR valued_on = :valuation_date;

CREATE VIEW control_totals AS SELECT * FROM checked_control_totals WHERE fault IS NULL;
