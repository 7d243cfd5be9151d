-- A treaty is known from the day it was signed: by default the day before it starts, so that a year-end close
-- sees the renewal. The terms themselves are checked when a stage builds the year's programme.
CREATE UNLOGGED TABLE checked_treaties AS
SELECT
    t.*,
    0 AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(line, layer, start_date) > 0 THEN 'required_values: line, layer or start_date is empty'
        WHEN end_date < start_date THEN 'dates_in_order: it ends before it starts'
    END AS fault
FROM raw_treaties AS t
WHERE coalesce(signed_on, start_date - 1, '-infinity') <= :valuation_date;

-- An amendment is the same layer and start with a later signature, and replaces the whole row.
CREATE VIEW treaties AS
SELECT DISTINCT ON (line, layer, start_date) *
FROM checked_treaties
ORDER BY line, layer, start_date, coalesce(signed_on, start_date - 1) DESC, signed_on NULLS LAST;
