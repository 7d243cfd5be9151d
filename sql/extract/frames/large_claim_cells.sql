-- By origin and month of booking: the change in the number of claims whose as-if incurred cost is above the
-- large-loss threshold, and the as-if movements of the claims whose ultimate is. Each origin has one factor.
WITH bounds AS (
    SELECT line, threshold FROM history.thresholds WHERE run_id = :run_id AND purpose = 'large_loss'
),

levels AS (
    SELECT line, origin, as_if_factor FROM history.cost_levels WHERE run_id = :run_id
),

developments AS (
    SELECT line, origin, as_if_to_ultimate FROM history.claim_ultimate_totals WHERE run_id = :run_id
),

-- Left joins from the claims' own origins keep the planner's row count right for the large join below.
origins AS MATERIALIZED (
    SELECT line, origin, threshold, coalesce(as_if_factor, 1) AS factor, coalesce(as_if_to_ultimate, 1) AS to_ultimate
    FROM (SELECT DISTINCT line, origin FROM claim_balances) AS known
    LEFT JOIN bounds USING (line)
    LEFT JOIN levels USING (line, origin)
    LEFT JOIN developments USING (line, origin)
),

-- No claim has ever stood higher than the sum of its increases.
peaks AS (
    SELECT claim_id, sum(greatest(incurred, 0))::float8 AS peak FROM ledger GROUP BY claim_id
),

candidates AS MATERIALIZED (
    SELECT claim_id, line, origin, threshold, factor, cost.is_large
    FROM claim_balances
    JOIN origins USING (line, origin)
    JOIN peaks USING (claim_id)
    CROSS JOIN LATERAL (
        SELECT amount::float8 * factor * CASE WHEN is_open THEN to_ultimate ELSE 1 END > threshold AS is_large
    ) AS cost
    WHERE cost.is_large OR peak * factor > threshold
),

months AS (
    SELECT
        claim_id,
        date_trunc('month', booked_on::timestamp)::date AS booked_on,
        sum(paid) AS paid,
        sum(incurred) AS incurred
    FROM ledger
    WHERE claim_id IN (SELECT claim_id FROM candidates)
    GROUP BY 1, 2
),

balances AS (
    SELECT *, sum(incurred) OVER (PARTITION BY claim_id ORDER BY booked_on) AS balance FROM months
)

SELECT
    line, origin, booked_on,
    sum((balance::float8 * factor > threshold)::int - ((balance - incurred)::float8 * factor > threshold)::int) AS count,
    coalesce(sum(paid) FILTER (WHERE is_large), 0)::float8 * factor AS paid,
    coalesce(sum(incurred) FILTER (WHERE is_large), 0)::float8 * factor AS incurred
FROM balances
JOIN candidates USING (claim_id)
GROUP BY line, origin, booked_on, factor
ORDER BY line, origin, booked_on
