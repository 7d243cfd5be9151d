-- What each sector earned in each year, evenly over each premium's period. Year 0 ends on the valuation date.
-- A premium with no listed contract names its sector as its segment.
SELECT
    p.line,
    CASE WHEN k.contract_id IS NULL THEN p.segment ELSE k.sector END AS sector,
    k.contract_id IS NOT NULL AS has_contract,
    years_back,
    sum(
        coalesce(earned_premium, premium)
        * (least(period_end + 1, year.next_day) - greatest(period_start, year.first_day))
        / (period_end + 1 - period_start)
    )::float8 AS premium
FROM premiums AS p
LEFT JOIN contracts AS k ON k.contract_id = p.contract_id
CROSS JOIN generate_series(
    lossbook.years_back(least(period_end, :valuation_date), :valuation_date),
    lossbook.years_back(period_start, :valuation_date)
) AS years_back
CROSS JOIN LATERAL (
    SELECT
        (:valuation_date + 1 - make_interval(years => years_back + 1))::date AS first_day,
        (:valuation_date + 1 - make_interval(years => years_back))::date AS next_day
) AS year
WHERE p.line IN (SELECT line FROM exposure_lines)
GROUP BY 1, 2, 3, 4
ORDER BY 1, 2, 3, 4
