-- A day of the earliest month in which each line has an amount that may need restating.
SELECT line, min(first_date) AS first_date
FROM (
    SELECT line, min(occurred_on) AS first_date FROM count_cells GROUP BY line
    UNION ALL
    SELECT line, min(period_start) FROM premiums GROUP BY line
    UNION ALL
    SELECT line, min(origin) FROM triangles GROUP BY line
) AS starts
GROUP BY line
ORDER BY line
