CREATE UNLOGGED TABLE checked_treaty_shares AS
SELECT
    line, layer, start_date, reinsurer, share,
    0 AS gross_amount,
    CASE
        WHEN num_nulls(line, start_date, reinsurer, share) > 0
            THEN 'required_values: line, start_date, reinsurer or share is empty'
        WHEN share <= 0 OR share > 1 THEN 'amounts_in_range: a share is a fraction above 0 and at most 1'
    END AS fault
FROM raw_treaty_shares
WHERE start_date IS NULL OR start_date - 1 <= :valuation_date;

CREATE VIEW treaty_shares AS SELECT * FROM checked_treaty_shares WHERE fault IS NULL;
