CREATE UNLOGGED TABLE checked_zones AS
SELECT
    zone, area_per_room, owner_share, house_share, valid_from,
    0 AS gross_amount,
    CASE
        WHEN zone IS NULL THEN 'required_values: zone is empty'
        WHEN area_per_room <= 0 THEN 'amounts_in_range: the area of a room must be above zero'
        WHEN least(owner_share, house_share) < 0 OR greatest(owner_share, house_share) > 1
            THEN 'amounts_in_range: a share is a fraction, 0.7 for 70%'
    END AS fault
FROM raw_zones
WHERE valid_from IS NULL OR valid_from <= :valuation_date;

CREATE VIEW zones AS
SELECT * FROM checked_zones
WHERE fault IS NULL
    AND coalesce(valid_from, '-infinity') = (SELECT coalesce(max(valid_from), '-infinity') FROM checked_zones);
