-- The scores that share a `valid_from` are one version, which replaces all earlier ones from that day.
CREATE UNLOGGED TABLE checked_driver_scores AS
SELECT
    driver, line, score, author, reason, valid_from,
    0 AS gross_amount,
    CASE
        WHEN num_nulls(driver, line, score) > 0 THEN 'required_values: driver, line or score is empty'
        WHEN score NOT BETWEEN 0 AND 3 THEN 'amounts_in_range: a score is 0, 1, 2 or 3'
    END AS fault
FROM raw_driver_scores
WHERE valid_from IS NULL OR valid_from <= :valuation_date;

CREATE VIEW driver_scores AS
SELECT * FROM checked_driver_scores
WHERE fault IS NULL AND valid_from IS NOT DISTINCT FROM (SELECT max(valid_from) FROM checked_driver_scores);
