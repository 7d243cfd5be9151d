SELECT
    line, origin,
    -- Where any of a line's claims have case reserves, paid stands in for the incurred of the others.
    CASE WHEN bool_or(bool_or(basis = 'incurred')) OVER (PARTITION BY line) THEN 'incurred' ELSE 'paid' END AS basis,
    coalesce(sum(amount) FILTER (WHERE is_open), 0) AS open_amount,
    coalesce(sum(amount) FILTER (WHERE NOT is_open), 0) AS closed_amount
FROM claim_balances
GROUP BY line, origin
ORDER BY line, origin
