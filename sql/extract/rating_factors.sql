-- A factor is a category, or a positive quantity that enters the GLM by its logarithm.
CREATE UNLOGGED TABLE checked_rating_factors AS
SELECT
    contract_id, factor, category, quantity, valid_from,
    0 AS gross_amount,
    CASE
        WHEN num_nulls(contract_id, factor) > 0 THEN 'required_values: contract_id or factor is empty'
        WHEN num_nonnulls(category, quantity) > 1 THEN 'required_values: give a category or a quantity, not both'
        WHEN quantity <= 0 THEN 'amounts_in_range: a quantity must be above zero; load it as a category instead'
        WHEN cover.line IS NULL THEN 'orphans: its contract is unknown or quarantined'
    END AS fault
FROM raw_rating_factors
LEFT JOIN covers AS cover USING (contract_id)
-- An undated factor is known once its contract is.
WHERE valid_from <= :valuation_date OR (valid_from IS NULL AND (cover.line IS NOT NULL OR contract_id IS NULL));

CREATE VIEW rating_factors AS SELECT * FROM checked_rating_factors WHERE fault IS NULL;
