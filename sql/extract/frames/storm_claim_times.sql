SELECT
    occurred_on, minute, entity, event_id, coalesce(valued_on, :valuation_date) AS valued_on,
    count(*) AS claims, sum(incurred)::float8 AS incurred
FROM storm_claims
GROUP BY 1, 2, 3, 4, 5
ORDER BY 1, 2, 3, 4, 5
