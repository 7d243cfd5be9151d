SELECT format(
    'The lapse curve of %s is not the product of its retentions at policy year %s.',
    concat_ws(', ', line, product), policy_year
) AS problem
FROM (
    SELECT *, lag(survival, 1, 1) OVER (PARTITION BY line, product ORDER BY policy_year) AS opening
    FROM history.survival_curves
    WHERE run_id = :run_id
) AS curves
WHERE retention NOT BETWEEN 0 AND 1 OR abs(survival - opening * retention) > 1e-9
