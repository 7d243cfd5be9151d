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

candidates AS (
    SELECT claim_id, line, origin, threshold, level.factor, size.is_large
    FROM claim_balances
    JOIN bounds USING (line)
    LEFT JOIN levels USING (line, origin)
    LEFT JOIN developments USING (line, origin)
    CROSS JOIN LATERAL (
        SELECT
            coalesce(as_if_factor, 1) AS factor,
            CASE WHEN is_open THEN coalesce(as_if_to_ultimate, 1) ELSE 1 END AS to_ultimate
    ) AS level
    CROSS JOIN LATERAL (SELECT cost * factor * to_ultimate > threshold AS is_large) AS size
    WHERE size.is_large OR peak::float8 * factor > threshold
),

months AS (
    SELECT
        claim_id, c.line, origin, threshold, factor, is_large,
        date_trunc('month', booked_on::timestamp)::date AS booked_on,
        sum(paid) AS paid,
        sum(incurred) AS incurred
    FROM ledger
    JOIN candidates AS c USING (claim_id)
    GROUP BY 1, 2, 3, 4, 5, 6, 7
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
GROUP BY line, origin, booked_on, factor
ORDER BY line, origin, booked_on
