SELECT line, contract_id, factor, category, quantity::float8, valid_from
FROM rating_factors
JOIN covers USING (contract_id)
ORDER BY line, contract_id, factor, valid_from NULLS FIRST
