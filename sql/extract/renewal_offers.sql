-- An offer is known once its outcome is. `risk_class` is whatever set both the increase and the wish to leave.
CREATE UNLOGGED TABLE checked_renewal_offers AS
SELECT
    offer_id, line, decided_on, expiring_premium, offered_premium, lapsed, completed_years, risk_class,
    coalesce(abs(expiring_premium), 0) AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(line, decided_on, expiring_premium, offered_premium, lapsed) > 0
            THEN 'required_values: line, decided_on, a premium or lapsed is empty'
        WHEN least(expiring_premium, offered_premium) <= 0 THEN 'amounts_in_range: a premium is not above zero'
        WHEN lapsed NOT IN (0, 1) THEN 'amounts_in_range: lapsed must be 0 or 1'
    END AS fault
FROM raw_renewal_offers
WHERE decided_on IS NULL OR decided_on <= :valuation_date;

CREATE VIEW renewal_offers AS SELECT * FROM checked_renewal_offers WHERE fault IS NULL;
