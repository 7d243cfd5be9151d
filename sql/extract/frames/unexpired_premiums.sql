-- What contracts in force will earn in each future period of the calendar's grain, counted from 0.
WITH periods AS (
    SELECT line, period_start, period_end, sum(premium) AS premium
    FROM premiums AS p
    WHERE period_end > :valuation_date
        AND NOT EXISTS (
            SELECT FROM contracts AS c WHERE c.contract_id = p.contract_id AND c.end_date <= :valuation_date
        )
    GROUP BY line, period_start, period_end
)

SELECT
    line, period,
    sum(premium * (least(period_end + 1, next_day) - first_day) / (period_end + 1 - period_start))::float8 AS premium
FROM periods
CROSS JOIN generate_series(0, (period_end - :valuation_date) / (28 * :grain_months)) AS period
CROSS JOIN LATERAL (
    SELECT
        (:valuation_date + 1 + make_interval(months => period * :grain_months))::date AS first_day,
        (:valuation_date + 1 + make_interval(months => (period + 1) * :grain_months))::date AS next_day
) AS bounds
WHERE first_day <= period_end
GROUP BY line, period
ORDER BY line, period
