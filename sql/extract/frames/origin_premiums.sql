-- Premium earned by the valuation date in each origin period: as supplied with the triangles, or else from the
-- premiums, each spread evenly over its days of cover.
WITH supplied AS (
    SELECT DISTINCT ON (line, origin) line, origin, premium
    FROM triangles
    WHERE premium IS NOT NULL
    ORDER BY line, origin, valued_on DESC
),

covers AS (
    SELECT
        line, period_start, period_end,
        sum(coalesce(earned_premium, premium)) AS premium,
        nullif(count(contract_id), 0) AS contracts
    FROM premiums
    WHERE line NOT IN (SELECT line FROM supplied)
    GROUP BY line, period_start, period_end
)

SELECT line, origin, premium::float8, NULL::float8 AS years_of_cover FROM supplied
UNION ALL
SELECT
    line, start::date,
    sum(premium * earned.days / (period_end + 1 - period_start))::float8,
    (sum(contracts * earned.days) / 365.25)::float8
FROM covers
CROSS JOIN generate_series(
    date_trunc('month', period_start::timestamp) - make_interval(
        months => mod(extract(month FROM period_start)::int + 11 - :year_end_month, :grain_months)
    ),
    least(period_end, :valuation_date)::timestamp,
    make_interval(months => :grain_months)
) AS start
CROSS JOIN LATERAL (
    SELECT least(period_end + 1, :valuation_date + 1, (start + make_interval(months => :grain_months))::date)
        - greatest(period_start, start::date) AS days
) AS earned
GROUP BY line, start
ORDER BY 1, 2
