-- `dev` counts periods of the calendar's grain, and 1 is the origin period. `valued_on` outranks it.
CREATE UNLOGGED TABLE checked_triangles AS
SELECT
    line, origin, cell.valued_on, paid, incurred, claim_count, premium,
    coalesce(greatest(abs(paid), abs(incurred)), 0) AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN line IS NULL THEN 'required_values: line is empty'
        WHEN origin IS NULL THEN 'required_values: origin is empty'
        WHEN cell.valued_on IS NULL THEN 'required_values: dev and valued_on are empty'
        WHEN cell.valued_on < origin THEN 'dates_in_order: it is valued before its origin; dev starts at 1'
        WHEN extract(day FROM origin) <> 1
            OR mod(extract(month FROM origin) + 11 - :year_end_month, :grain_months) <> 0
            THEN 'dates_in_order: origin does not start a period; see calendar.grain and calendar.year_end_month'
        WHEN extract(day FROM cell.valued_on + 1) <> 1 THEN 'dates_in_order: valued_on is not a month end'
        WHEN claim_count < 0 THEN 'amounts_in_range: claim_count is negative'
        WHEN greatest(abs(paid), abs(incurred), abs(premium)) >= :max_amount
            THEN 'amounts_in_range: an amount is beyond quality.max_amount'
    END AS fault
FROM raw_triangles AS t
CROSS JOIN LATERAL (
    SELECT coalesce(t.valued_on, (origin + make_interval(months => dev * :grain_months))::date - 1) AS valued_on
) AS cell
WHERE cell.valued_on IS NULL OR cell.valued_on <= :valuation_date;

CREATE VIEW triangles AS SELECT * FROM checked_triangles WHERE fault IS NULL;
