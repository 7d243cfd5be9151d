CREATE UNLOGGED TABLE checked_zone_boundaries AS
SELECT
    zone, boundary, valid_from,
    0 AS gross_amount,
    CASE
        WHEN num_nulls(zone, boundary) > 0 THEN 'required_values: zone or boundary is empty'
        WHEN boundary !~* 'polygon' THEN 'required_values: a boundary is a POLYGON or MULTIPOLYGON in well-known text'
    END AS fault
FROM raw_zone_boundaries
WHERE valid_from IS NULL OR valid_from <= :valuation_date;

CREATE VIEW zone_boundaries AS
SELECT * FROM checked_zone_boundaries
WHERE fault IS NULL
    AND coalesce(valid_from, '-infinity') = (SELECT coalesce(max(valid_from), '-infinity') FROM checked_zone_boundaries);
