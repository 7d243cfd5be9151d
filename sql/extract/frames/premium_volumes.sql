-- Premium earned in each of the last two twelve months, and written in the last. It is earned evenly by day.
WITH periods AS (
    SELECT
        line, period_start, period_end + 1 AS next_day,
        sum(coalesce(earned_premium, premium)) / (period_end + 1 - period_start) AS a_day,
        sum(premium) AS premium
    FROM premiums
    GROUP BY line, period_start, period_end
),

years AS (
    SELECT
        :valuation_date + 1 AS today,
        (:valuation_date + 1 - interval '1 year')::date AS year_ago,
        (:valuation_date + 1 - interval '2 years')::date AS two_years_ago
)

SELECT
    line,
    sum(a_day * greatest(least(next_day, today) - greatest(period_start, year_ago), 0))::float8 AS earned,
    sum(a_day * greatest(least(next_day, year_ago) - greatest(period_start, two_years_ago), 0))::float8
        AS earned_before,
    coalesce(sum(premium) FILTER (WHERE period_start >= year_ago), 0)::float8 AS written
FROM periods
CROSS JOIN years
GROUP BY line
ORDER BY line
