-- A location is never imputed. The stage judges the other fields of a home, and fills them in.
CREATE UNLOGGED TABLE checked_insured_risks AS
SELECT
    risk_id, coalesce(entity, 'portfolio') AS entity, segment, zone, commune, occupancy, dwelling,
    rooms, area, contents_value, deductible, risk_limit, sum_insured, valid_from,
    coalesce(abs(sum_insured), 0) AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(risk_id, zone) > 0 THEN 'required_values: risk_id or zone is empty'
        WHEN least(sum_insured, deductible, risk_limit) < 0
            THEN 'amounts_in_range: a sum insured, a deductible or a limit is negative'
        WHEN greatest(sum_insured, contents_value) >= :max_amount
            THEN 'amounts_in_range: an amount is beyond quality.max_amount'
        WHEN EXISTS (SELECT FROM zones) AND zone NOT IN (SELECT z.zone FROM zones AS z)
            THEN 'orphans: its zone is not in `zones`'
    END AS fault
FROM raw_insured_risks
WHERE valid_from IS NULL OR valid_from <= :valuation_date;

CREATE VIEW insured_risks AS
SELECT * FROM checked_insured_risks
WHERE fault IS NULL
    AND coalesce(valid_from, '-infinity') = (SELECT coalesce(max(valid_from), '-infinity') FROM checked_insured_risks);
