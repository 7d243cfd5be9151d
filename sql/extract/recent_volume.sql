-- Bookings in the valuation month, and in the median month of the twelve before it.
WITH counted AS (
    SELECT booked_on AS month, sum(bookings)::bigint AS bookings
    FROM ledger_cells
    WHERE shape = 'claim_movements'
    GROUP BY booked_on
)
SELECT
    max(coalesce(bookings, 0)) FILTER (WHERE back = 1),
    percentile_disc(0.5) WITHIN GROUP (ORDER BY coalesce(bookings, 0)) FILTER (WHERE back > 1)
FROM generate_series(1, 13) AS back
LEFT JOIN counted ON month = :valuation_date + 1 - make_interval(months => back)
