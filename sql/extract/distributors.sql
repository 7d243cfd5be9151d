-- Tier 1 is the top. `other_premium` and `other_value` are those of business that Lossbook does not value.
CREATE UNLOGGED TABLE checked_distributors AS
SELECT
    distributor_id, valid_from, tier, other_premium, other_value,
    coalesce(abs(other_premium), 0) AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN distributor_id IS NULL THEN 'required_values: distributor_id is empty'
        WHEN num_nulls(other_premium, other_value) = 1
            THEN 'required_values: give both other_premium and other_value, or neither'
        WHEN tier < 1 OR other_premium < 0 THEN 'amounts_in_range: tier is below 1, or other_premium is negative'
    END AS fault
FROM raw_distributors
WHERE valid_from IS NULL OR valid_from <= :valuation_date;

CREATE VIEW distributors AS SELECT * FROM checked_distributors WHERE fault IS NULL;
