CREATE UNLOGGED TABLE checked_footprints AS
SELECT
    event_id, zone, rate, gust, valid_from,
    0 AS gross_amount,
    CASE
        WHEN num_nulls(event_id, zone, rate, gust) > 0 THEN 'required_values: event_id, zone, rate or gust is empty'
        WHEN least(rate, gust) < 0 THEN 'amounts_in_range: a rate or a gust is negative'
        WHEN max(rate) OVER storm - min(rate) OVER storm > 1e-9 * rate
            THEN 'amounts_in_range: the rows of its event have different rates'
    END AS fault
FROM raw_footprints
WHERE valid_from IS NULL OR valid_from <= :valuation_date
WINDOW storm AS (PARTITION BY valid_from, event_id);

CREATE VIEW footprints AS
SELECT * FROM checked_footprints
WHERE fault IS NULL
    AND coalesce(valid_from, '-infinity') = (SELECT coalesce(max(valid_from), '-infinity') FROM checked_footprints);
