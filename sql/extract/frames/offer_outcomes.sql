SELECT
    line, (offered_premium / expiring_premium - 1)::float8 AS increase, expiring_premium::float8,
    lapsed, completed_years, risk_class, lossbook.years_back(decided_on, :valuation_date) AS years_back
FROM renewal_offers
ORDER BY line, expiring_premium, offered_premium, lapsed, completed_years, risk_class, years_back
