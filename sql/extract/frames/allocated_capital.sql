-- Each line's share of the gross capital for premium risk, with next year's premium.
SELECT allocation.scope AS line, allocation.allocated_capital, measure.premium
FROM history.capital_allocations AS allocation
JOIN history.risk_measures AS measure USING (run_id, model, scope, basis, level, is_selected)
WHERE run_id = :run_id AND model = 'premium_risk' AND basis = 'gross' AND is_selected AND statistic = 'value_at_risk'
ORDER BY allocation.scope
