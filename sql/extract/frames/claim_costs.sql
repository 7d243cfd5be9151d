-- One row per claim with an amount: its nominal cost, that cost at the level of the valuation date's period,
-- and its ultimate at that level. A line with no cost level stays nominal; one with no reserve is not developed.
-- Other frames read it as `frames.claim_costs`, and order what they take.
WITH levels AS (
    SELECT
        line, origin, as_if_factor,
        (extract(year FROM origin) * 12 + extract(month FROM origin))::int AS month
    FROM history.cost_levels
    WHERE run_id = :run_id
),

prospective_lines AS (
    SELECT
        line,
        bool_or(basis = 'paid') AS knows_paid,
        min(first_diagonal) AS first_diagonal,
        (extract(year FROM min(latest_diagonal)) * 12 + extract(month FROM min(latest_diagonal)))::int AS month
    FROM history.triangle_sources
    WHERE run_id = :run_id AND source = 'ledger' AND as_if_method = 'prospective'
    GROUP BY line
),

-- The prospective factor of each origin, on the diagonal that is `back` periods before the latest.
cell_factors AS (
    SELECT
        o.line, o.origin, back,
        (booked.as_if_factor / moved.as_if_factor)::numeric AS factor
    FROM prospective_lines AS p
    JOIN levels AS latest
        ON latest.line = p.line AND p.month - latest.month BETWEEN 0 AND :grain_months - 1
    JOIN levels AS o ON o.line = p.line AND o.month <= latest.month
    CROSS JOIN generate_series(0, (latest.month - o.month) / :grain_months) AS back
    JOIN levels AS booked ON booked.line = p.line AND booked.month = latest.month - back * :grain_months
    JOIN levels AS moved ON moved.line = p.line AND moved.month = latest.month + booked.month - o.month
),

-- As in the triangles: each payment at its own date's factor, and the case reserve at the latest one.
prospective AS (
    SELECT
        m.claim_id,
        sum(
            CASE
                WHEN p.knows_paid THEN m.paid * booking.factor + (m.incurred - m.paid) * latest.factor
                ELSE m.incurred * booking.factor
            END
        ) AS as_if
    FROM ledger AS m
    JOIN prospective_lines AS p USING (line)
    JOIN claim_balances AS c USING (claim_id)
    JOIN cell_factors AS latest ON (latest.line, latest.origin, latest.back) = (c.line, c.origin, 0)
    JOIN levels AS o ON (o.line, o.origin) = (c.line, c.origin)
    JOIN cell_factors AS cell
        ON (cell.line, cell.origin) = (c.line, c.origin)
        AND cell.back = (p.month - extract(year FROM m.booked_on) * 12 - extract(month FROM m.booked_on))::int
            / :grain_months
    -- An opening balance has no known dates, so it takes the factor of its origin.
    CROSS JOIN LATERAL (
        SELECT CASE WHEN m.booked_on <= p.first_diagonal THEN o.as_if_factor::numeric ELSE cell.factor END AS factor
    ) AS booking
    GROUP BY m.claim_id
)

SELECT
    c.line, c.claim_id, c.segment, c.occurred_on, c.origin,
    restated.as_if,
    restated.as_if * CASE WHEN c.is_open THEN coalesce(t.as_if_to_ultimate, 1) ELSE 1 END AS ultimate
FROM claim_balances AS c
LEFT JOIN levels USING (line, origin)
LEFT JOIN prospective USING (claim_id)
LEFT JOIN history.claim_ultimate_totals AS t ON (t.run_id, t.line, t.origin) = (:run_id, c.line, c.origin)
CROSS JOIN LATERAL (
    SELECT coalesce(prospective.as_if::float8, c.cost * coalesce(levels.as_if_factor, 1)) AS as_if
) AS restated
