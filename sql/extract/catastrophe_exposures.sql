CREATE UNLOGGED TABLE checked_catastrophe_exposures AS
SELECT
    valued_on, lower(peril) AS peril, name, upper(region) AS region, line, sum_insured, insured_value,
    coalesce(abs(sum_insured), 0) AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(valued_on, peril, name, sum_insured) > 0
            THEN 'required_values: valued_on, peril, name or sum_insured is empty'
        WHEN lower(peril) NOT IN ('windstorm', 'vessel', 'platform')
            THEN 'required_values: peril must be windstorm, vessel or platform'
        WHEN lower(peril) = 'windstorm' AND region IS NULL THEN 'required_values: a windstorm zone has no region'
        WHEN least(sum_insured, insured_value) < 0 OR sum_insured >= :max_amount
            THEN 'amounts_in_range: an amount is negative or beyond quality.max_amount'
    END AS fault
FROM raw_catastrophe_exposures
WHERE valued_on IS NULL OR valued_on <= :valuation_date;

CREATE VIEW catastrophe_exposures AS SELECT * FROM checked_catastrophe_exposures WHERE fault IS NULL;
