-- Claims by month of occurrence and month of report, with what tells whether their dates are real.
SELECT
    line,
    date_trunc('month', occurred_on::timestamp)::date AS occurred_on,
    date_trunc('month', reported_on::timestamp)::date AS booked_on,
    count(*) AS count,
    count(*) FILTER (WHERE NOT is_dated) AS undated,
    bool_or(reported_on > occurred_on) AS has_report_dates,
    bool_or(closed_on IS NOT NULL) AS has_closing_dates
FROM claims
GROUP BY 1, 2, 3
ORDER BY 1, 2, 3
