SELECT
    line, contract_id, client_id, sector, end_date,
    nullif(claim_limit, 0)::float8 AS insured_value,
    share::float8,
    coalesce(deductible, 0)::float8 AS deductible
FROM contracts
WHERE line IN (SELECT line FROM exposure_lines) AND (end_date IS NULL OR end_date = :valuation_date)
ORDER BY line, contract_id
