-- Each tie has two sides. One that an empty cell leaves unknown is not made.
WITH cells AS MATERIALIZED (
    SELECT
        template, sheet, substr(row_code, 2)::int AS r, substr(column_code, 2)::int AS c, value,
        lower(replace(column_label, ' ', '_')) AS column_name
    FROM history.solvency_templates
    WHERE run_id = :run_id
),

provisions AS MATERIALIZED (SELECT * FROM history.technical_provisions WHERE run_id = :run_id),

-- S.17.01 by column, with the name that the other templates give to its line of business.
s17 AS MATERIALIZED (
    SELECT c, column_name AS sheet, jsonb_object_agg(r, value) AS rows FROM cells WHERE template = 'S.17.01' GROUP BY 1, 2
),

lines AS MATERIALIZED (
    SELECT line, solvency_line, s17.sheet, s17.c
    FROM provisions
    JOIN s17 ON s17.c = 10 + 10 * (solvency_line - CASE WHEN solvency_line > 12 THEN 12 ELSE 0 END)
    WHERE provision = 'claims'
),

ties (tie, place, first, second) AS (
    SELECT 'S.17.01: R' || total || ' is not the sum of its parts', sheet, (rows ->> total)::float8,
        (rows ->> plus)::float8 + sign * (rows ->> other)::float8
    FROM s17
    CROSS JOIN (
        VALUES ('150', '60', -1, '140'), ('250', '160', -1, '240'), ('260', '60', 1, '160'), ('270', '150', 1, '250'),
        ('320', '260', 1, '280'), ('330', '140', 1, '240'), ('340', '320', -1, '330'), ('160', '410', 1, '420')
    ) AS rule (total, plus, sign, other)

    UNION ALL
    SELECT 'S.17.01: the total is not the sum of the lines of business', 'R' || r,
        sum(value) FILTER (WHERE c = 180), coalesce(sum(value) FILTER (WHERE c < 180), 0)
    FROM cells WHERE template = 'S.17.01' GROUP BY r

    UNION ALL
    SELECT 'S.17.01: the total is not that of every line', 'R0340', (rows ->> '340')::float8,
        (SELECT sum(net_provision) FROM provisions)
    FROM s17 WHERE c = 180

    UNION ALL
    SELECT 'the lines'' risk margins are not that of the whole', 'total',
        (SELECT sum(gross) FROM provisions WHERE provision = 'risk_margin'),
        (SELECT sum(amount) FROM history.risk_margin_years WHERE run_id = :run_id)

    UNION ALL
    SELECT 'S.18.01: future claims are not the selected reserves', 'total',
        (SELECT sum(value) FROM cells WHERE template = 'S.18.01' AND c = 50),
        (SELECT sum(reserve) FROM history.reserve_totals WHERE run_id = :run_id AND is_selected)

    UNION ALL
    SELECT 'S.18.01: the cash flows are not the undiscounted provisions', 'total',
        CASE WHEN count(value) = count(*) THEN sum(CASE WHEN c = 30 THEN -value ELSE value END) END,
        (SELECT sum(gross - discount_effect) FROM provisions)
    FROM cells WHERE template = 'S.18.01' AND c < 90

    UNION ALL
    SELECT 'S.19.01: the discounted best estimate is not that of S.17.01', sheet, value,
        CASE cells.c WHEN 360 THEN (rows ->> '410')::float8 ELSE (rows ->> '410')::float8 - (rows ->> '240')::float8 END
    FROM cells JOIN s17 USING (sheet)
    WHERE template = 'S.19.01' AND (r, cells.c) IN ((260, 360), (660, 1560))

    UNION ALL
    SELECT 'S.19.01: a year''s payments do not add up to its sum of years', sheet || ' R' || r,
        sum(value) FILTER (WHERE c = 180),
        CASE WHEN count(value) = count(*) THEN sum(value) FILTER (WHERE c <= 160) END
    FROM cells WHERE template = 'S.19.01' AND r < 260 AND c <= 180 GROUP BY sheet, r

    -- The triangles are tied to the ledger in their own audit.
    UNION ALL
    SELECT 'S.19.01: payments to date are not those of the triangles', sheet, value, paid
    FROM (
        SELECT sheet, sum(CASE r WHEN 260 THEN value ELSE -value END) AS value
        FROM cells
        WHERE template = 'S.19.01' AND c = 180 AND r IN (100, 260)
        GROUP BY sheet
        HAVING count(value) FILTER (WHERE r = 260) = 1
    ) AS reported
    JOIN (
        SELECT sheet, sum(amount) AS paid
        FROM history.triangles JOIN lines USING (line)
        WHERE run_id = :run_id AND basis = 'paid' AND money = 'nominal' AND NOT is_projected
            AND origin + make_interval(months => age_months) = :valuation_date + 1
            AND origin >= :valuation_date + 1 - interval '15 years'
        GROUP BY sheet
    ) AS booked USING (sheet)

    -- S.20.01 comes straight from the ledger's claims, and holds direct business only.
    UNION ALL
    SELECT 'S.20.01: the year''s payments are not those of S.19.01', sheet,
        sum(value) FILTER (WHERE template = 'S.20.01' AND r = 180 AND c IN (40, 80, 120, 150, 180, 210)),
        sum(value) FILTER (WHERE template = 'S.19.01' AND r = 260 AND c = 170)
    FROM cells WHERE sheet NOT IN (SELECT sheet FROM lines WHERE solvency_line > 12) GROUP BY sheet

    UNION ALL
    SELECT 'S.20.01: closing case reserves are not those of S.19.01', sheet,
        sum(value) FILTER (WHERE template = 'S.20.01' AND r = 180 AND c IN (50, 130, 190)),
        sum(value) FILTER (WHERE template = 'S.19.01' AND r BETWEEN 100 AND 250 AND c = 650 - r)
    FROM cells WHERE sheet NOT IN (SELECT sheet FROM lines WHERE solvency_line > 12) GROUP BY sheet

    UNION ALL
    SELECT 'S.26.05: the reserve volume is not the net claims provision of S.17.01', s17.sheet, value,
        greatest((rows ->> '250')::float8, 0)
    FROM cells JOIN s17 ON s17.c = CASE r WHEN 190 THEN 170 WHEN 200 THEN 150 WHEN 210 THEN 160 ELSE r - 50 END
    WHERE template = 'S.26.05' AND cells.c = 70

    UNION ALL
    SELECT 'S.26.05: the total volume is not the sum of the segments', 'R0220',
        sum(value) FILTER (WHERE r = 220), sum(value) FILTER (WHERE r < 220)
    FROM cells WHERE template = 'S.26.05' AND c = 90

    UNION ALL
    SELECT 'S.28.01: the net best estimate is not that of S.17.01', s17.sheet, value, greatest((rows ->> '270')::float8, 0)
    FROM cells JOIN s17 ON s17.c = r
    WHERE template = 'S.28.01' AND cells.c = 20

    UNION ALL
    SELECT 'S.26.02: the reinsurers owe less than the recoverables of S.17.01', 'total', (rows ->> '330')::float8,
        (SELECT least(coalesce(sum(recoverables), 0), (rows ->> '330')::float8) FROM history.counterparty_exposures
            WHERE run_id = :run_id)
    FROM s17 WHERE c = 180

    UNION ALL
    SELECT template || ': the requirement is not that of the capital tree', component, value, requirement
    FROM (
        VALUES ('S.26.02', 400, 'default'), ('S.26.05', 700, 'non_life'), ('S.28.01', 310, 'scr'), ('S.28.01', 400, 'mcr')
    ) AS cell (template, r, component)
    JOIN cells USING (template, r)
    JOIN history.solvency_capital USING (component)
    WHERE run_id = :run_id
)

SELECT format('%s (%s): %s against %s', tie, place, first, second) AS problem
FROM ties
WHERE abs(first - second) > 0.01 + 1e-9 * greatest(abs(first), abs(second))
