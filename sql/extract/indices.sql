CREATE UNLOGGED TABLE checked_indices AS
SELECT
    name, date, value,
    0 AS gross_amount,
    CASE
        WHEN num_nulls(name, date, value) > 0 THEN 'required_values: name, date or value is empty'
        WHEN value <= 0 THEN 'amounts_in_range: an index must be above zero'
    END AS fault
FROM raw_indices
WHERE date IS NULL OR date <= :valuation_date;

CREATE VIEW indices AS SELECT * FROM checked_indices WHERE fault IS NULL;
