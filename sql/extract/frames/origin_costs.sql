-- Each origin's ultimate, at the cost level of the valuation period, and its earned exposure.
WITH selected AS (
    SELECT line, basis, origin, ultimate FROM history.reserves WHERE run_id = :run_id AND is_selected
),

-- The basis of the selected reserve; for a line with none, incurred before paid.
sources AS (
    SELECT DISTINCT ON (line) line, basis, source, first_origin, first_diagonal, latest_diagonal, as_if_method
    FROM history.triangle_sources
    WHERE run_id = :run_id AND basis <> 'count'
    ORDER BY line, (line, basis) IN (SELECT line, basis FROM selected) DESC, basis
),

origins AS (
    SELECT s.*, origin::date, (origin + make_interval(months => :grain_months))::date AS next_origin
    FROM sources AS s
    CROSS JOIN generate_series(
        first_origin::timestamp, latest_diagonal::timestamp, make_interval(months => :grain_months)
    ) AS origin
),

last_cells AS (
    SELECT
        line, basis, origin,
        (array_agg(amount ORDER BY age_months DESC) FILTER (WHERE money = 'nominal'))[1] AS nominal,
        (array_agg(amount ORDER BY age_months DESC) FILTER (WHERE money = 'as_if'))[1] AS as_if
    FROM history.triangles
    WHERE run_id = :run_id AND basis <> 'count'
    GROUP BY line, basis, origin
),

periods AS (
    SELECT line, period_start, period_end, CASE WHEN count(exposure) = count(*) THEN sum(exposure) END AS exposure
    FROM premiums
    GROUP BY line, period_start, period_end
),

-- Unknown unless every premium of the origin has one.
earned AS (
    SELECT
        line, origin,
        sum(
            exposure * (least(period_end + 1, next_origin) - greatest(period_start, origin))
            / (period_end + 1 - period_start)
        ) AS exposure
    FROM periods
    JOIN origins USING (line)
    WHERE period_start < next_origin AND period_end >= origin
    GROUP BY line, origin
    HAVING count(exposure) = count(*)
)

SELECT
    line, origin, basis, source, first_diagonal, latest_diagonal,
    selected.ultimate IS NOT NULL AS is_developed,
    level.as_if_factor,
    coalesce(selected.ultimate, cell.nominal) * CASE
        WHEN as_if_method = 'prospective' AND cell.nominal <> 0 THEN cell.as_if / cell.nominal
        ELSE level.as_if_factor
    END AS ultimate,
    earned.exposure::float8 AS exposure
FROM origins
LEFT JOIN selected USING (line, basis, origin)
LEFT JOIN last_cells AS cell USING (line, basis, origin)
LEFT JOIN earned USING (line, origin)
LEFT JOIN (SELECT * FROM history.cost_levels WHERE run_id = :run_id) AS levels USING (line, origin)
CROSS JOIN LATERAL (SELECT coalesce(levels.as_if_factor, 1) AS as_if_factor) AS level
ORDER BY line, origin
