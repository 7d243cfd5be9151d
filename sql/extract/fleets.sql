CREATE UNLOGGED TABLE checked_fleets AS
SELECT
    f.*,
    0 AS gross_amount,
    CASE
        WHEN num_nulls(fleet, size_band, ships, boxes, loss_rate) > 0
            THEN 'required_values: fleet, size_band, ships, boxes or loss_rate is empty'
        WHEN ships <= 0 OR boxes < ships
            THEN 'amounts_in_range: a band needs ships, and boxes is the capacity of them all'
        WHEN loss_rate <= 0 OR loss_rate > 0.1
            THEN 'amounts_in_range: loss_rate is a fraction above 0 and at most 0.1, 0.0015 for 0.15%'
    END AS fault
FROM raw_fleets AS f
WHERE valued_on IS NULL OR valued_on <= :valuation_date;

-- Each fleet as last counted.
CREATE VIEW fleets AS
SELECT *
FROM (
    SELECT *, rank() OVER (PARTITION BY fleet ORDER BY valued_on DESC NULLS LAST) AS version FROM checked_fleets
) AS versions
WHERE fault IS NULL AND version = 1;
