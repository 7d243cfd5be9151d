-- Every booking of the claims that may be large or reach a layer. The floor is below any threshold that the
-- stage may try: the line's, or half its lowest retention. Smaller claims stay in the triangles' totals.
WITH layers AS (
    SELECT
        line,
        coalesce(min(retention) FILTER (WHERE contract_id IS NULL), 'Infinity')::float8 AS retention,
        bool_or(unit ~* 'event|occurrence|risk' OR (unit IS NULL AND line IN ('windstorm', 'cargo'))) AS adds_up,
        array_agg(contract_id) AS contracts
    FROM treaties
    WHERE form IS NULL OR form ~* '^\s*(x|excess)'
    GROUP BY line
),

candidates AS (
    SELECT
        b.line, b.claim_id, b.origin, b.occurred_on, b.contract_id, b.is_open, b.closed_on,
        CASE WHEN layers.adds_up THEN b.event_id END AS event_id,
        b.peak,
        b.contract_id = ANY (layers.contracts) AS is_facultative,
        0.75 * least(t.threshold / coalesce(levels.as_if_factor, 1), 0.5 * layers.retention / greatest(levels.as_if_factor, 1))
            AS floor
    FROM claim_balances AS b
    JOIN layers USING (line)
    LEFT JOIN history.cost_levels AS levels ON (levels.run_id, levels.line, levels.origin) = (:run_id, b.line, b.origin)
    LEFT JOIN history.thresholds AS t ON (t.run_id, t.line, t.purpose) = (:run_id, b.line, 'large_loss')
),

listed AS (
    SELECT *
    FROM candidates
    WHERE peak > floor OR is_facultative OR (line, event_id) IN (
        SELECT line, event_id FROM candidates GROUP BY line, event_id HAVING sum(peak) > min(floor)
    )
)

SELECT
    l.line, l.claim_id, l.origin, l.occurred_on, l.closed_on, l.is_open, l.contract_id, l.event_id,
    contracts.claim_limit, m.booked_on, sum(m.paid) AS paid, sum(m.incurred) AS incurred
FROM listed AS l
JOIN (
    -- Fenced off, so that workers drop the other lines' bookings before the join.
    SELECT claim_id, booked_on, paid, incurred FROM ledger WHERE line IN (SELECT line FROM treaties) OFFSET 0
) AS m USING (claim_id)
LEFT JOIN contracts USING (contract_id)
GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9, 10
ORDER BY l.line, l.claim_id, m.booked_on
