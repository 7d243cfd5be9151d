-- Snapshots and plain lists as bookings. A claim takes its amounts from its movements if it has any, else from
-- its snapshots, else from the list. They are stored, as a window in `ledger` would keep its readers on one core.
CREATE UNLOGGED TABLE implied_bookings AS
-- Differences between a claim's snapshots, so that a gap or a claim that drops out keeps its last amounts.
SELECT
    'claim_snapshots' AS shape, claim_id, line, occurred_on, reported_on, valued_on AS booked_on,
    net.paid - lag(net.paid, 1, 0) OVER history AS paid,
    total.incurred - lag(total.incurred, 1, 0) OVER history AS incurred,
    s.paid IS NOT NULL AS knows_paid,
    s.case_reserve IS NOT NULL OR s.incurred IS NOT NULL AS knows_incurred
FROM claim_snapshots AS s
CROSS JOIN LATERAL (SELECT coalesce(s.paid, 0) - coalesce(s.recovered, 0) AS paid) AS net
CROSS JOIN LATERAL (SELECT coalesce(net.paid + s.case_reserve, s.incurred, net.paid) AS incurred) AS total
WHERE NOT EXISTS (SELECT FROM claim_movements AS m WHERE m.claim_id = s.claim_id)
WINDOW history AS (PARTITION BY claim_id ORDER BY valued_on)

UNION ALL

-- With no history, today's incurred is booked at the report, and the payment at the closing if there is one.
SELECT
    'claims', claim_id, line, occurred_on, reported_on, entry.booked_on, entry.paid, entry.incurred,
    c.paid IS NOT NULL,
    c.incurred IS NOT NULL
FROM claims AS c
CROSS JOIN LATERAL (
    VALUES
    (reported_on, 0, coalesce(c.incurred, 0)),
    (coalesce(closed_on, reported_on), coalesce(c.paid, 0), CASE WHEN c.incurred IS NULL THEN c.paid ELSE 0 END)
) AS entry (booked_on, paid, incurred)
WHERE c.paid IS NOT NULL OR c.incurred IS NOT NULL;
ANALYZE implied_bookings;

-- One ledger of changes, whatever shape the claims came in. `paid` is net of recoveries, and `incurred` is
-- paid plus case reserves. The flags say whether the row's source told us that amount at all.
CREATE VIEW ledger AS
SELECT shape, claim_id, line, occurred_on, reported_on, booked_on, paid, incurred, knows_paid, knows_incurred
FROM (
    SELECT
        fault, 'claim_movements' AS shape, claim_id, line, occurred_on, reported_on, booked_on,
        net_paid AS paid, net_incurred AS incurred,
        paid IS NOT NULL AS knows_paid,
        reserve_change IS NOT NULL AS knows_incurred
    FROM checked_claim_movements
    UNION ALL
    SELECT NULL, * FROM implied_bookings
) AS bookings
-- Outside the union, which PostgreSQL can then merge into the query that reads it.
WHERE fault IS NULL;

-- Cells are few, but the planner counts days and not months, and would sort the whole ledger to make them.
SET LOCAL enable_sort = off;

-- The ledger by month of occurrence and month of booking.
CREATE UNLOGGED TABLE ledger_cells AS
SELECT
    line, shape,
    date_trunc('month', occurred_on::timestamp)::date AS occurred_on,
    date_trunc('month', booked_on::timestamp)::date AS booked_on,
    count(*) AS bookings,
    sum(paid) AS paid,
    sum(incurred) AS incurred,
    bool_or(knows_paid) AS knows_paid,
    bool_or(knows_incurred) AS knows_incurred
FROM ledger
GROUP BY 1, 2, 3, 4;
ANALYZE ledger_cells;

-- Claims by month of occurrence and month of report, with what tells whether their dates are real.
CREATE UNLOGGED TABLE count_cells AS
SELECT
    line,
    date_trunc('month', occurred_on::timestamp)::date AS occurred_on,
    date_trunc('month', reported_on::timestamp)::date AS booked_on,
    count(*) AS count,
    count(*) FILTER (WHERE NOT is_dated) AS undated,
    bool_or(reported_on > occurred_on) AS has_report_dates,
    bool_or(closed_on IS NOT NULL) AS has_closing_dates
FROM claims
GROUP BY 1, 2, 3;
ANALYZE count_cells;

SET LOCAL enable_sort = on;

-- The first day of the origin period in which a day falls.
CREATE FUNCTION origin_of(day date) RETURNS date
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (
    date_trunc('month', day::timestamp)
    - make_interval(months => mod(date_part('month', day)::int + 11 - :year_end_month, :grain_months))
)::date;
