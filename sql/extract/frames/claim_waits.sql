-- Claims by calendar months waited: from occurrence to report, and from report to closing or to the valuation
-- date. Settlement is counted for all claims and by band of size. Lines without such dates are left out.
WITH counted AS (
    SELECT
        c.line,
        CASE WHEN c.cost >= 1e5 THEN 100000 WHEN c.cost >= 1e4 THEN 10000 WHEN c.cost >= 1e3 THEN 1000 ELSE 0 END
            AS size_from,
        month.reported - month.occurred AS to_report,
        month.ended - month.reported AS to_end,
        c.closed_on IS NOT NULL AS is_closed,
        count(*) AS claims
    FROM claim_positions AS c
    CROSS JOIN LATERAL (SELECT coalesce(c.caused_on, c.occurred_on) AS day) AS loss
    CROSS JOIN LATERAL (SELECT greatest(coalesce(c.closed_on, :valuation_date), c.reported_on) AS day) AS ended
    CROSS JOIN LATERAL (
        SELECT
            (date_part('year', loss.day) * 12 + date_part('month', loss.day))::int AS occurred,
            (date_part('year', c.reported_on) * 12 + date_part('month', c.reported_on))::int AS reported,
            (date_part('year', ended.day) * 12 + date_part('month', ended.day))::int AS ended
    ) AS month
    GROUP BY 1, 2, 3, 4, 5
)

SELECT
    line, 'report' AS delay, NULL::float8 AS size_from, to_report AS months, true AS has_ended,
    sum(claims)::bigint AS claims
FROM counted
WHERE line IN (SELECT line FROM counted WHERE to_report > 0)
GROUP BY line, to_report
UNION ALL
SELECT line, 'settlement', size_from::float8, to_end, is_closed, sum(claims)::bigint
FROM counted
WHERE line IN (SELECT line FROM counted WHERE is_closed)
GROUP BY line, to_end, is_closed, ROLLUP (size_from)
ORDER BY 1, 2, 3, 4, 5
