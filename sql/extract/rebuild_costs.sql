CREATE UNLOGGED TABLE checked_rebuild_costs AS
SELECT
    zone, lower(dwelling) AS dwelling, coalesce(quality, '') AS quality, cost_per_m2, valid_from,
    0 AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(zone, dwelling, cost_per_m2) > 0 THEN 'required_values: zone, dwelling or cost_per_m2 is empty'
        WHEN lower(dwelling) NOT IN ('house', 'flat') THEN 'amounts_in_range: a dwelling is a house or a flat'
        WHEN cost_per_m2 <= 0 THEN 'amounts_in_range: a cost must be above zero'
    END AS fault
FROM raw_rebuild_costs
WHERE valid_from IS NULL OR valid_from <= :valuation_date;

CREATE VIEW rebuild_costs AS
SELECT * FROM checked_rebuild_costs
WHERE fault IS NULL
    AND coalesce(valid_from, '-infinity') = (SELECT coalesce(max(valid_from), '-infinity') FROM checked_rebuild_costs);
