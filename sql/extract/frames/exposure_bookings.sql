-- What each claim's incurred cost moved by in each year. Year 0 ends on the valuation date.
SELECT line, claim_id, lossbook.years_back(booked_on, :valuation_date) AS years_back, sum(incurred)::float8 AS change
FROM ledger
WHERE line IN (SELECT line FROM exposure_lines)
GROUP BY 1, 2, 3
ORDER BY 1, 2, 3
