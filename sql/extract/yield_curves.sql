-- A source's table may hold many currencies. The others are passed over, and are no fault.
CREATE UNLOGGED TABLE checked_yield_curves AS
SELECT
    date, maturity, rate,
    0 AS gross_amount,
    CASE
        WHEN num_nulls(date, maturity, rate) > 0 THEN 'required_values: date, maturity or rate is empty'
        WHEN maturity <= 0 OR maturity > 150 THEN 'amounts_in_range: a maturity is in years, above 0 and up to 150'
        WHEN rate NOT BETWEEN -0.05 AND 0.6 THEN 'amounts_in_range: a rate is a fraction, 0.025 for 2.5%'
    END AS fault
FROM raw_yield_curves
WHERE (date IS NULL OR date <= :valuation_date) AND coalesce(upper(currency), :currency) = :currency;

CREATE VIEW yield_curves AS SELECT * FROM checked_yield_curves WHERE fault IS NULL;
