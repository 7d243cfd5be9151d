WITH summed AS (
    SELECT line, basis, method, sum(latest) AS latest, sum(ultimate) AS ultimate, sum(reserve) AS reserve
    FROM history.reserves
    WHERE run_id = :run_id
    GROUP BY line, basis, method
),

totals AS (
    SELECT * FROM history.reserve_totals WHERE run_id = :run_id
)

SELECT 'The origins of ' || line || ' (' || basis || ', ' || method || ') do not add up to its total.' AS problem
FROM summed AS s
FULL JOIN totals AS t USING (line, basis, method)
WHERE s.ultimate IS NULL OR t.ultimate IS NULL
    OR greatest(abs(s.latest - t.latest), abs(s.ultimate - t.ultimate), abs(s.reserve - t.reserve))
    > 0.005 + 1e-11 * abs(t.ultimate)
