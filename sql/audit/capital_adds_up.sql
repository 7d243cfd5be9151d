-- The allocation adds up to the selected total, and no total exceeds the lines' capitals added up.
WITH allocated AS (
    SELECT basis, sum(allocated_capital) AS capital
    FROM history.capital_allocations
    WHERE run_id = :run_id AND model = 'premium_risk'
    GROUP BY basis
),

totals AS (
    SELECT * FROM history.capital_totals WHERE run_id = :run_id
)

SELECT format('The %s capital allocated to lines is %s, and the selected total is %s.', basis, a.capital, t.capital) AS problem
FROM allocated AS a
FULL JOIN (SELECT basis, capital FROM totals WHERE is_selected) AS t USING (basis)
WHERE NOT coalesce(abs(a.capital - t.capital) <= 1e-6 * (1 + abs(t.capital)), false)

UNION ALL

SELECT format('The %s capital under the %s matrix is above the sum of the lines.', basis, method)
FROM totals
WHERE method <> 'joint_simulation' AND capital > standalone_capital * (1 + 1e-6)
