-- The claims whose ultimate is above their line's large-loss threshold.
SELECT costs.line, costs.origin, costs.ultimate
FROM frames.claim_costs AS costs
JOIN history.thresholds AS t ON (t.run_id, t.line, t.purpose) = (:run_id, costs.line, 'large_loss')
WHERE costs.ultimate > t.threshold
ORDER BY costs.line, costs.occurred_on, costs.claim_id
