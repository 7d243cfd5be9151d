SELECT line, origin, valued_on, paid, incurred, claim_count AS count
FROM triangles
WHERE num_nonnulls(paid, incurred, claim_count) > 0
ORDER BY line, origin, valued_on
