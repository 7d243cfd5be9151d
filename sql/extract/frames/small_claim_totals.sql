-- What each origin's claims up to the large-loss threshold have cost so far, as-if, less any expected release.
-- Summed in whole millionths, so that the order of the rows cannot change the total.
SELECT costs.line, costs.origin, sum((least(costs.as_if, costs.ultimate) * 1e6)::bigint)::float8 / 1e6 AS to_date
FROM frames.claim_costs AS costs
JOIN history.thresholds AS t ON (t.run_id, t.line, t.purpose) = (:run_id, costs.line, 'large_loss')
WHERE costs.ultimate <= t.threshold
GROUP BY costs.line, costs.origin
ORDER BY costs.line, costs.origin
