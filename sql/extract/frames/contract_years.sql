-- What each contract earned in each year, counted back from the valuation date (0 is the latest).
-- A period earns evenly by the day, until its contract ends or the valuation date comes.
WITH periods AS (
    SELECT
        p.contract_id, cover.line, p.period_start, covered.last_day,
        coalesce(
            p.earned_premium::numeric / (covered.last_day - p.period_start + 1),
            p.premium::numeric / (p.period_end - p.period_start + 1)
        ) AS daily_premium,
        p.exposure::numeric / (p.period_end - p.period_start + 1) AS daily_exposure,
        -- Periods may overlap, as an endorsement does. A day on risk counts once.
        max(covered.last_day) OVER earlier AS covered_before
    FROM premiums AS p
    JOIN covers AS cover USING (contract_id)
    CROSS JOIN LATERAL (SELECT least(p.period_end, cover.end_date, :valuation_date) AS last_day) AS covered
    WHERE covered.last_day >= p.period_start
    WINDOW earlier AS (
        PARTITION BY p.contract_id ORDER BY p.period_start, p.period_end
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
)
SELECT
    line, contract_id, years_back,
    sum(greatest(slice.last_day - greatest(slice.first_day, covered_before + 1) + 1, 0))::float8
        / min(year.next_day - year.first_day) AS presence,
    sum(daily_premium * (slice.last_day - slice.first_day + 1))::float8 AS premium,
    sum(daily_exposure * (slice.last_day - slice.first_day + 1))::float8 AS exposure
FROM periods
CROSS JOIN generate_series(
    lossbook.years_back(last_day, :valuation_date), lossbook.years_back(period_start, :valuation_date)
) AS years_back
CROSS JOIN LATERAL (
    SELECT
        (CAST(:valuation_date AS date) + 1 - make_interval(years => years_back + 1))::date AS first_day,
        (CAST(:valuation_date AS date) + 1 - make_interval(years => years_back))::date AS next_day
) AS year
CROSS JOIN LATERAL (
    SELECT greatest(period_start, year.first_day) AS first_day, least(periods.last_day, year.next_day - 1) AS last_day
) AS slice
GROUP BY line, contract_id, years_back
ORDER BY line, contract_id, years_back
