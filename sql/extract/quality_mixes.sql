CREATE UNLOGGED TABLE checked_quality_mixes AS
SELECT
    zone, commune, quality, share, dwellings, valid_from,
    0 AS gross_amount,
    CASE
        WHEN num_nulls(zone, quality, share) > 0 THEN 'required_values: zone, quality or share is empty'
        WHEN least(share, dwellings) < 0 OR abs(sum(share) OVER (PARTITION BY valid_from, zone, commune) - 1) > 0.02
            THEN 'amounts_in_range: the shares of a commune are fractions that add up to 1'
    END AS fault
FROM raw_quality_mixes
WHERE valid_from IS NULL OR valid_from <= :valuation_date;

CREATE VIEW quality_mixes AS
SELECT * FROM checked_quality_mixes
WHERE fault IS NULL
    AND coalesce(valid_from, '-infinity') = (SELECT coalesce(max(valid_from), '-infinity') FROM checked_quality_mixes);
