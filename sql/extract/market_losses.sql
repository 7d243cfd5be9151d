-- A market loss is known from the day it was reported, by default the day it occurred.
CREATE UNLOGGED TABLE checked_market_losses AS
SELECT
    m.*,
    coalesce(abs(amount), 0) AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(line, occurred_on, amount) > 0 THEN 'required_values: line, occurred_on or amount is empty'
        WHEN reported_on < occurred_on THEN 'dates_in_order: it was reported before it occurred'
        WHEN amount <= 0 OR amount >= :max_amount
            THEN 'amounts_in_range: amount must be above 0 and under quality.max_amount'
    END AS fault
FROM raw_market_losses AS m
WHERE coalesce(reported_on, occurred_on, '-infinity') <= :valuation_date;

CREATE VIEW market_losses AS SELECT * FROM checked_market_losses WHERE fault IS NULL;
