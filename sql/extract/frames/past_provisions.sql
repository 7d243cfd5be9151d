-- The claims provisions that were published at earlier financial year ends.
SELECT valuation_date AS valued_on, line, origin, undiscounted, discounted, ceded_undiscounted, ceded_discounted
FROM reporting.claims_provisions
WHERE valuation_date < :valuation_date AND extract(month FROM valuation_date) = :year_end_month
ORDER BY valuation_date, line, origin
