CREATE UNLOGGED TABLE checked_box_values AS
SELECT
    b.*,
    0 AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(line, sector, amount, weight) > 0 THEN 'required_values: line, sector, amount or weight is empty'
        WHEN least(amount, weight) <= 0 THEN 'amounts_in_range: amount and weight must be positive'
    END AS fault
FROM raw_box_values AS b
WHERE valid_from IS NULL OR valid_from <= :valuation_date;

-- A sector's rows that share a `valid_from` are one table, which replaces its earlier ones.
CREATE VIEW box_values AS
SELECT *
FROM (
    SELECT *, rank() OVER (PARTITION BY line, sector ORDER BY valid_from DESC NULLS LAST) AS version
    FROM checked_box_values
) AS versions
WHERE fault IS NULL AND version = 1;
