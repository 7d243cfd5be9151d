CREATE UNLOGGED TABLE checked_sectors AS
SELECT
    s.*,
    0 AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(line, sector) > 0 THEN 'required_values: line or sector is empty'
        WHEN num_nulls(fleet, box_share, client_share) > 0 AND num_nonnulls(fleet, box_share, client_share, box_mean) > 0
            THEN 'required_values: a ship scenario needs fleet, box_share and client_share'
        WHEN num_nulls(box_minimum, box_mean, box_maximum) NOT IN (0, 3)
            THEN 'required_values: give all of box_minimum, box_mean and box_maximum, or none'
        WHEN least(box_share, client_share) <= 0 OR greatest(box_share, client_share) > 1
            THEN 'amounts_in_range: a share must be above 0 and at most 1'
        WHEN NOT (0 < box_minimum AND box_minimum < box_mean AND box_mean < box_maximum)
            THEN 'amounts_in_range: box_minimum, box_mean and box_maximum must be positive and rise'
    END AS fault
FROM raw_sectors AS s
WHERE valid_from IS NULL OR valid_from <= :valuation_date;

-- Each sector as last described.
CREATE VIEW sectors AS
SELECT DISTINCT ON (line, sector) *
FROM checked_sectors
WHERE fault IS NULL
ORDER BY line, sector, valid_from DESC NULLS LAST;

-- The lines whose claims can be set against what was insured. The exposure model's frames read no other.
CREATE UNLOGGED TABLE exposure_lines AS
SELECT line FROM claims WHERE share IS NOT NULL OR insured_value IS NOT NULL
UNION
SELECT line FROM contracts WHERE share IS NOT NULL;
ANALYZE exposure_lines;
