-- Every contract, with the premium and exposure of a full year on its latest terms.
WITH periods AS (
    SELECT
        contract_id, segment, client_id, period_start, period_end, premium, exposure,
        ((period_start + interval '1 year')::date - period_start)::numeric
            / (period_end - period_start + 1) AS periods_a_year,
        max(period_start) OVER contract AS latest_start,
        max(period_end) OVER contract AS latest_end
    FROM premiums
    WHERE contract_id IS NOT NULL
    WINDOW contract AS (PARTITION BY contract_id)
),
latest AS (
    SELECT
        contract_id, min(segment) AS segment, min(client_id) AS client_id,
        max(period_end) FILTER (WHERE period_end - period_start >= 360 AND period_end >= :valuation_date) AS expiry,
        sum(premium::numeric * periods_a_year)::float8 AS annual_premium,
        sum(exposure::numeric * periods_a_year)::float8 AS annual_exposure
    FROM periods
    WHERE period_end >= least(latest_end, :valuation_date)
        -- A period that ends on the day its renewal starts is over.
        AND (period_start = latest_start OR period_end > latest_start)
    GROUP BY contract_id
)
SELECT
    cover.line, contract_id,
    coalesce(cover.segment, latest.segment) AS segment,
    listed.product, coalesce(listed.client_id, latest.client_id) AS client_id, listed.distributor_id, listed.channel,
    age.completed_years,
    -- A period shorter than a year may be an instalment, so the next anniversary stands in for its end.
    coalesce(expiry + 1, (cover.start_date + make_interval(years => age.completed_years + 1))::date) AS renewal_date,
    -- A contract known only from its premiums is taken to renew if they reach the valuation date.
    CASE
        WHEN listed.line IS NULL THEN cover.end_date >= :valuation_date ELSE cover.end_date IS NULL
    END AS is_in_force,
    annual_premium, annual_exposure
FROM covers AS cover
CROSS JOIN LATERAL (SELECT lossbook.years_back(cover.start_date - 1, :valuation_date) AS completed_years) AS age
LEFT JOIN contracts AS listed USING (contract_id)
LEFT JOIN latest USING (contract_id)
ORDER BY cover.line, contract_id
