-- Each file here stages one input as it was known at the valuation date. It reads `raw_<input>`, and writes
-- `checked_<input>`: every row, with its first `fault` as "check: reason" and the `gross_amount` at stake.
-- The view `<input>` holds the sound rows, and is all that later steps read.
CREATE UNLOGGED TABLE checked_contracts AS
SELECT
    contract_id, line, start_date,
    CASE WHEN end_date <= :valuation_date THEN end_date END AS end_date,
    observed_from, product, segment, client_id, distributor_id, channel, sector,
    claim_limit, annual_limit, share, deductible,
    0 AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN contract_id IS NULL THEN 'required_values: contract_id is empty'
        WHEN line IS NULL THEN 'required_values: line is empty'
        WHEN start_date IS NULL THEN 'required_values: start_date is empty'
        WHEN end_date < start_date THEN 'dates_in_order: it ends before it starts'
        WHEN share <= 0 OR share > 1 THEN 'amounts_in_range: share must be above 0 and at most 1'
        WHEN least(claim_limit, annual_limit) < 0 THEN 'amounts_in_range: a limit is negative'
        WHEN deductible < 0 THEN 'amounts_in_range: the deductible is negative'
    END AS fault
FROM raw_contracts
WHERE start_date IS NULL OR start_date <= :valuation_date;

CREATE VIEW contracts AS SELECT * FROM checked_contracts WHERE fault IS NULL;
