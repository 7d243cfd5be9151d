-- The largest claims of each origin year in each of its first eight years, cut at the valuation month.
-- Following every claim through the years is costly, so it is done only if some line estimates its inflation.
WITH bookings AS (
    SELECT
        claim_id, line, paid, incurred,
        (date_part('year', occurred_on) * 12 + date_part('month', occurred_on) - 1 - :year_end_month)::int / 12
            * 12 + :year_end_month AS origin_month,
        (date_part('year', booked_on) * 12 + date_part('month', booked_on))::int AS booked_month
    FROM ledger
    WHERE (SELECT settings @? '$.** ? (@ == "estimate")' FROM lossbook.runs WHERE run_id = :run_id)
),

cells AS (
    SELECT line, origin_month, age_months, sum(paid) AS paid, sum(incurred) AS incurred
    FROM bookings
    CROSS JOIN (
        SELECT (date_part('year', :valuation_date) * 12 + date_part('month', :valuation_date))::int AS month
    ) AS latest
    CROSS JOIN generate_series(
        latest.month - origin_month, booked_month - origin_month, -12
    ) AS age_months
    WHERE age_months <= 96
    GROUP BY line, origin_month, age_months, claim_id
),

ranked AS (
    SELECT
        line, basis, age_months, origin_month, amount,
        count(*) OVER cell AS claims,
        row_number() OVER (cell ORDER BY amount DESC) AS position
    FROM cells
    CROSS JOIN LATERAL (VALUES ('paid', paid), ('incurred', incurred)) AS figure (basis, amount)
    WINDOW cell AS (PARTITION BY line, basis, age_months, origin_month)
)

SELECT
    line, basis, age_months, make_date(origin_month / 12, mod(origin_month, 12) + 1, 1) AS origin, claims,
    amount::float8
FROM ranked
WHERE position <= 2000
ORDER BY line, basis, age_months, origin_month, position
