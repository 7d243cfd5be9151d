CREATE UNLOGGED TABLE checked_reinsurers AS
SELECT
    reinsurer, valued_on, reinsurer_group, credit_quality_step, solvency_ratio, collateral, receivables,
    0 AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN reinsurer IS NULL THEN 'required_values: reinsurer is empty'
        WHEN credit_quality_step NOT BETWEEN 0 AND 6
            THEN 'amounts_in_range: a credit quality step is from 0 to 6'
        WHEN solvency_ratio NOT BETWEEN 0 AND 50
            THEN 'amounts_in_range: a solvency ratio is a fraction, 1.8 for 180%'
        WHEN least(collateral, receivables) < 0 THEN 'amounts_in_range: collateral or receivables are negative'
    END AS fault
FROM raw_reinsurers
WHERE valued_on IS NULL OR valued_on <= :valuation_date;

-- Each reinsurer as last assessed.
CREATE VIEW reinsurers AS
SELECT DISTINCT ON (reinsurer) *
FROM checked_reinsurers
WHERE fault IS NULL
ORDER BY reinsurer, valued_on DESC NULLS LAST;
