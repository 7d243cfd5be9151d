-- What each reinsured line has earned in each financial year so far, evenly over each premium's period.
WITH periods AS (
    SELECT
        line, period_start, period_end,
        sum(coalesce(earned_premium, premium)) AS premium, sum(exposure) AS exposure
    FROM premiums
    WHERE line IN (SELECT line FROM treaties)
    GROUP BY line, period_start, period_end
),

years AS (
    SELECT origin::date, (origin + interval '1 year')::date AS next_origin
    FROM generate_series(
        make_date(1899, :year_end_month, 1) + interval '1 month', :valuation_date, interval '1 year'
    ) AS origin
),

earned AS (
    SELECT
        line, origin,
        sum(premium * part.share) AS premium,
        sum(exposure * part.share) AS exposure,
        (least(next_origin, :valuation_date + 1) - origin)::numeric / (next_origin - origin) AS elapsed
    FROM periods
    JOIN years ON period_start < next_origin AND period_end >= origin
    CROSS JOIN LATERAL (
        SELECT
            (least(period_end + 1, next_origin, :valuation_date + 1) - greatest(period_start, origin))::numeric
            / (period_end + 1 - period_start) AS share
    ) AS part
    GROUP BY line, origin, next_origin
)

-- Scaled to a whole year, which is what treaty terms refer to.
SELECT line, origin, (premium / elapsed)::float8 AS premium, (exposure / elapsed)::float8 AS exposure
FROM earned
ORDER BY line, origin
