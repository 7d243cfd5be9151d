WITH origins AS (
    SELECT * FROM history.reserves WHERE run_id = :run_id
),

totals AS (
    SELECT * FROM history.reserve_totals WHERE run_id = :run_id
),

-- A selected total sums the selected origins, whatever their methods.
summed AS (
    SELECT line, basis, method, sum(latest) AS latest, sum(ultimate) AS ultimate, sum(reserve) AS reserve
    FROM (
        SELECT line, basis, method, latest, ultimate, reserve FROM origins
        UNION ALL
        SELECT line, basis, 'selected', latest, ultimate, reserve FROM origins WHERE is_selected
    ) AS parts
    GROUP BY line, basis, method
),

published AS (
    SELECT line, basis, method, latest, ultimate, reserve FROM totals WHERE method <> 'mixed'
    UNION ALL
    SELECT line, basis, 'selected', latest, ultimate, reserve FROM totals WHERE is_selected
)

SELECT 'The origins of ' || line || ' (' || basis || ', ' || method || ') do not add up to its total.' AS problem
FROM summed AS s
FULL JOIN published AS t USING (line, basis, method)
WHERE s.ultimate IS NULL OR t.ultimate IS NULL
    OR greatest(abs(s.latest - t.latest), abs(s.ultimate - t.ultimate), abs(s.reserve - t.reserve))
    > 0.005 + 1e-11 * abs(t.ultimate)

UNION ALL

SELECT 'The cash flows of ' || line || ' for origin ' || origin || ' do not add up to its reserve.'
FROM (
    SELECT line, origin, reserve AS amount FROM origins WHERE is_selected
    UNION ALL
    SELECT line, origin, -amount FROM history.reserve_cash_flows WHERE run_id = :run_id
) AS amounts
GROUP BY line, origin
HAVING abs(sum(amount)) > 0.005 + 1e-9 * max(abs(amount))

UNION ALL

SELECT 'The change in the reserve of ' || line || ' for origin ' || origin || ' does not add up.'
FROM history.reserve_changes
WHERE run_id = :run_id
    AND abs(opening_reserve + payments + new_periods + experience + factor_changes + overrides - closing_reserve)
    > 0.005 + 1e-9 * (abs(opening_reserve) + abs(payments) + abs(closing_reserve))
