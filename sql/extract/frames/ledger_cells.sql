-- Python cuts these monthly cells at any grain and year end.
SELECT line, shape, occurred_on, booked_on, paid, incurred, knows_paid, knows_incurred
FROM ledger_cells
ORDER BY line, shape, occurred_on, booked_on
