SELECT * FROM count_cells ORDER BY line, occurred_on, booked_on
