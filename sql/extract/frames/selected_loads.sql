-- The credibility loads that the close stands behind, and the age of the calibration that they come from.
SELECT
    line, contract_id, z, expected_claims,
    coalesce(own_rate, collective_rate) * next_weight AS own_claims,
    collective_rate * next_weight AS collective_claims,
    (
        SELECT date_part('year', gap) + date_part('month', gap) / 12
        FROM lossbook.run_tables AS place
        JOIN lossbook.runs AS calibration ON calibration.run_id = place.stored_under
        CROSS JOIN age((CAST(:valuation_date AS date) + 1)::timestamp, (calibration.valuation_date + 1)::timestamp) AS gap
        WHERE (place.run_id, place.table_name) = (:run_id, 'credibility_loads')
    ) AS years_since_calibration
FROM history.credibility_loads
WHERE run_id = :run_id AND is_selected
ORDER BY line, contract_id
