-- A row gives a zone's weight, or its correlation with another zone, or both.
CREATE UNLOGGED TABLE checked_windstorm_zones AS
SELECT
    valid_from, upper(region) AS region, zone, weight, other_zone, correlation,
    0 AS gross_amount,
    CASE
        WHEN num_nulls(valid_from, region, zone) > 0 THEN 'required_values: valid_from, region or zone is empty'
        WHEN num_nulls(other_zone, correlation) = 1 THEN 'required_values: other_zone and correlation go together'
        WHEN weight < 0 OR correlation NOT BETWEEN 0 AND 1
            THEN 'amounts_in_range: a weight is negative, or a correlation is not from 0 to 1'
    END AS fault
FROM raw_windstorm_zones
WHERE valid_from IS NULL OR valid_from <= :valuation_date;

CREATE VIEW windstorm_zones AS SELECT * FROM checked_windstorm_zones WHERE fault IS NULL;
