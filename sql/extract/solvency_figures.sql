CREATE UNLOGGED TABLE checked_solvency_figures AS
SELECT
    valued_on, replace(lower(item), ' ', '_') AS item, line, amount,
    coalesce(abs(amount), 0) AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(valued_on, item, amount) > 0 THEN 'required_values: valued_on, item or amount is empty'
    END AS fault
FROM raw_solvency_figures
WHERE valued_on IS NULL OR valued_on <= :valuation_date;

CREATE VIEW solvency_figures AS SELECT * FROM checked_solvency_figures WHERE fault IS NULL;
