-- Each origin's latest cell must equal its input, summed here claim by claim and not through monthly cells.
WITH sources AS (
    SELECT * FROM history.triangle_sources WHERE run_id = :run_id
),

supplied AS (
    SELECT DISTINCT ON (line, basis, origin) line, basis, origin, figure.amount
    FROM triangles
    CROSS JOIN LATERAL (
        VALUES ('paid', paid), ('incurred', incurred), ('count', claim_count::numeric)
    ) AS figure (basis, amount)
    WHERE figure.amount IS NOT NULL
    ORDER BY line, basis, origin, valued_on DESC
),

from_claims AS (
    SELECT line, figure.basis, origin, figure.amount
    FROM (
        SELECT line, origin, sum(paid) AS paid, sum(amount) AS incurred, count(*) AS claims
        FROM claim_positions
        GROUP BY line, origin
    ) AS sums
    CROSS JOIN LATERAL (VALUES ('paid', paid), ('incurred', incurred), ('count', claims)) AS figure (basis, amount)
    WHERE figure.amount IS NOT NULL
),

expected AS (
    SELECT line, basis, origin, amount
    FROM (SELECT *, true AS is_supplied FROM supplied UNION ALL SELECT *, false FROM from_claims) AS inputs
    JOIN sources USING (line, basis)
    WHERE is_supplied = (source = 'triangles') AND origin >= first_origin
),

published AS (
    SELECT DISTINCT ON (line, basis, origin) line, basis, origin, amount
    FROM history.triangles
    WHERE run_id = :run_id AND money = 'nominal' AND NOT is_projected
    ORDER BY line, basis, origin, age_months DESC
)

SELECT
    'The ' || basis || ' triangle of ' || line || ' ends at ' || coalesce(published.amount, 0)
    || ' for origin ' || origin || ', and its input at ' || coalesce(expected.amount, 0) || '.' AS problem
FROM expected
FULL JOIN published USING (line, basis, origin)
WHERE abs(coalesce(published.amount, 0) - coalesce(expected.amount, 0))
    > 0.005 + 1e-11 * abs(coalesce(expected.amount, 0))

UNION ALL

SELECT 'Line ' || line || ' has claims or triangles, but no triangle was built for it.'
FROM (SELECT line FROM supplied UNION SELECT line FROM from_claims) AS lines
WHERE EXISTS (SELECT FROM sources) AND line NOT IN (SELECT line FROM sources)
