SELECT reinsurer, reinsurer_group, credit_quality_step, solvency_ratio, collateral, receivables
FROM reinsurers
ORDER BY reinsurer
