SELECT
    risk_id, entity, segment, zone, commune,
    translate(lower(occupancy), ' -', '__') AS occupancy, lower(dwelling) AS dwelling,
    rooms, area, contents_value, deductible, risk_limit,
    sum_insured AS declared_sum_insured
FROM insured_risks
ORDER BY risk_id COLLATE "C"
