-- Bookings in the valuation month, and in the median month of the twelve before it.
WITH counted AS (
    SELECT date_trunc('month', booked_on::timestamp) AS month, count(*) AS bookings
    FROM claim_movements
    WHERE booked_on >= :valuation_date + 1 - interval '13 months'
    GROUP BY 1
)
SELECT
    max(coalesce(bookings, 0)) FILTER (WHERE back = 1),
    percentile_disc(0.5) WITHIN GROUP (ORDER BY coalesce(bookings, 0)) FILTER (WHERE back > 1)
FROM generate_series(1, 13) AS back
LEFT JOIN counted ON month = :valuation_date + 1 - make_interval(months => back)
