WITH ultimates AS (
    SELECT *, 0.01 + 1e-9 * abs(gross) AS slack FROM history.ceded_ultimates WHERE run_id = :run_id
),

selected AS (
    SELECT * FROM ultimates WHERE is_selected
),

parts AS (
    SELECT 'cash flows' AS kind, line, origin, ceded AS amount FROM history.ceded_cash_flows WHERE run_id = :run_id
    UNION ALL
    SELECT 'reinsurers', line, origin, ceded_reserve FROM history.reinsurer_recoverables WHERE run_id = :run_id
)

SELECT format('%s, %s, %s: ceded is not between nil and gross, or net is not their difference', line, origin, method)
    AS problem
FROM ultimates
WHERE ceded NOT BETWEEN least(gross, 0) - slack AND greatest(gross, 0) + slack OR abs(gross - ceded - net) > slack

UNION ALL

SELECT format('%s, %s: %s methods of cession are selected', line, origin, count(*) FILTER (WHERE is_selected))
FROM ultimates
GROUP BY line, origin
HAVING count(*) FILTER (WHERE is_selected) <> 1

UNION ALL

SELECT format('%s: the gross ultimate that is ceded from is not the selected one', line)
FROM selected
JOIN (SELECT line, ultimate FROM history.reserve_totals WHERE run_id = :run_id AND is_selected) AS booked USING (line)
GROUP BY line, booked.ultimate
HAVING abs(sum(gross) - booked.ultimate) > sum(slack)

UNION ALL

SELECT format('%s, %s: the %s do not add up to the ceded reserve', line, origin, kind)
FROM selected
CROSS JOIN (VALUES ('cash flows'), ('reinsurers')) AS kinds (kind)
LEFT JOIN parts USING (kind, line, origin)
GROUP BY line, origin, kind, ceded_reserve, slack
HAVING abs(coalesce(sum(amount), 0) - ceded_reserve) > slack
