-- Each control total beside the same figure from the claims data; NULL where the data does not have it.
WITH from_ledger AS (
    SELECT
        line,
        CASE WHEN bool_or(knows_paid) THEN sum(paid) END AS paid,
        CASE WHEN bool_or(knows_incurred) THEN sum(incurred - paid) END AS case_reserve
    FROM ledger_cells
    GROUP BY line
),
diagonal AS (
    SELECT DISTINCT ON (line, origin) line, paid, incurred FROM triangles ORDER BY line, origin, valued_on DESC
),
totals AS (
    SELECT * FROM from_ledger
    UNION ALL
    SELECT line, sum(paid), sum(incurred - paid)
    FROM diagonal
    WHERE line NOT IN (SELECT line FROM from_ledger)
    GROUP BY line
)
SELECT coalesce(c.line, 'all lines') AS scope, tie.field, tie.declared::float, tie.staged::float
FROM control_totals AS c
CROSS JOIN LATERAL (
    SELECT sum(paid) AS paid, sum(case_reserve) AS case_reserve FROM totals WHERE c.line IS NULL OR line = c.line
) AS t
CROSS JOIN LATERAL (
    VALUES ('paid', c.paid, t.paid), ('case_reserve', c.case_reserve, t.case_reserve)
) AS tie (field, declared, staged)
WHERE tie.declared IS NOT NULL
ORDER BY scope, tie.field
