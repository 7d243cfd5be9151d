-- How the cost in each layer grew, by year of occurrence and year of booking, both counted back from the
-- valuation date. Each claim is restated and cut into layers as it stood at each of those year ends.
WITH yearly AS (
    SELECT claim_id, lossbook.years_back(booked_on, :valuation_date) AS booked_years_back, sum(incurred) AS change
    FROM ledger
    WHERE line IN (SELECT DISTINCT line FROM premiums WHERE contract_id IS NOT NULL)
    GROUP BY 1, 2
),
running AS (
    SELECT *, sum(change) OVER (PARTITION BY claim_id ORDER BY booked_years_back DESC) AS balance
    FROM yearly
),
limits AS (
    SELECT line, segment, purpose, threshold::numeric FROM history.thresholds WHERE run_id = :run_id
),
levels AS MATERIALIZED (
    SELECT line, origin, as_if_factor::numeric FROM history.cost_levels WHERE run_id = :run_id
),
-- Stored, or each product would be worked out again wherever a layer uses it.
restated AS MATERIALIZED (
    SELECT
        c.line, c.cause, booked_years_back,
        lossbook.years_back(c.occurred_on, :valuation_date) AS years_back,
        (balance - change) * coalesce(level.as_if_factor, 1) AS opening,
        balance * coalesce(level.as_if_factor, 1) AS closing,
        least(coalesce(own.threshold, shared.threshold), large.threshold) AS cap,
        large.threshold
    FROM running
    JOIN claim_balances AS c USING (claim_id)
    LEFT JOIN levels AS level ON (level.line, level.origin) = (c.line, c.origin)
    LEFT JOIN limits AS own ON (own.line, own.segment, own.purpose) = (c.line, c.segment, 'credibility_cap')
    LEFT JOIN limits AS shared ON (shared.line, shared.purpose) = (c.line, 'credibility_cap') AND shared.segment IS NULL
    LEFT JOIN limits AS large ON (large.line, large.purpose) = (c.line, 'large_loss') AND large.segment IS NULL
    WHERE c.line IN (SELECT DISTINCT line FROM premiums WHERE contract_id IS NOT NULL)
)
SELECT
    line, cause, layer, years_back, booked_years_back,
    -- Large claims stay apart, for the stage to take out what lies above its atypical threshold.
    CASE WHEN layer = 'large' THEN opening::float8 END AS large_opening,
    CASE WHEN layer = 'large' THEN closing::float8 END AS large_closing,
    count(*) AS movements,
    sum(greatest(least(closing, layer_to), layer_from) - greatest(least(opening, layer_to), layer_from))::float8 AS amount,
    sum((closing > layer_from)::int - (opening > layer_from)::int) AS claims
FROM restated
CROSS JOIN LATERAL (
    VALUES ('attritional', 0, cap), ('mid', cap, threshold), ('large', threshold, NULL)
) AS layers (layer, layer_from, layer_to)
WHERE greatest(opening, closing) > layer_from
GROUP BY line, cause, layer, years_back, booked_years_back, large_opening, large_closing
ORDER BY line, cause, layer, years_back, booked_years_back, large_opening, large_closing
