-- An anchor is known once it is valid and the loss that it cites has occurred.
CREATE UNLOGGED TABLE checked_tail_anchors AS
SELECT
    a.*,
    coalesce(abs(amount), 0) AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(line, amount, return_period) > 0
            THEN 'required_values: line, amount or return_period is empty'
        WHEN amount <= 0 OR return_period < 10
            THEN 'amounts_in_range: an anchor needs a positive amount and a return period of 10 years or more'
    END AS fault
FROM raw_tail_anchors AS a
WHERE coalesce(greatest(valid_from, occurred_on), '-infinity') <= :valuation_date;

-- A sector's anchors that share a `valid_from` are one version, which replaces its earlier ones.
CREATE VIEW tail_anchors AS
SELECT *
FROM (
    SELECT *, rank() OVER (PARTITION BY line, sector ORDER BY valid_from DESC NULLS LAST) AS version
    FROM checked_tail_anchors
) AS versions
WHERE fault IS NULL AND version = 1;
