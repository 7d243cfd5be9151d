-- One row per layer and treaty year: a row that spans several years renews on the same terms.
-- Quarantined rows come too, since a programme with a layer missing must be refused and not applied.
SELECT t.*, renewal.origin, least((renewal.origin + interval '1 year')::date - 1, t.end_date) AS last_day
FROM treaties AS t
CROSS JOIN generate_series(
    0,
    greatest(extract(year FROM age(least(t.end_date, :valuation_date + 366), t.start_date)), 0)::int
        * (t.end_date IS NOT NULL)::int
) AS years
CROSS JOIN LATERAL (SELECT (t.start_date + make_interval(years => years))::date AS origin) AS renewal
ORDER BY t.line, renewal.origin, t.layer, t.start_date
