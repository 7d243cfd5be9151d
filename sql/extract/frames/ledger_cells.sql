-- The ledger by month of occurrence and month of booking. Python cuts these cells at any grain and year end.
SELECT
    line, shape,
    date_trunc('month', occurred_on::timestamp)::date AS occurred_on,
    date_trunc('month', booked_on::timestamp)::date AS booked_on,
    sum(paid) AS paid,
    sum(incurred) AS incurred,
    bool_or(knows_paid) AS knows_paid,
    bool_or(knows_incurred) AS knows_incurred
FROM ledger
GROUP BY 1, 2, 3, 4
ORDER BY 1, 2, 3, 4
