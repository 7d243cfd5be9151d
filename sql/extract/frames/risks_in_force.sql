SELECT
    risk_id, entity, segment, zone, commune,
    translate(lower(occupancy), ' -', '__') AS occupancy, lower(dwelling) AS dwelling,
    rooms::float8, area::float8, contents_value::float8, deductible::float8, risk_limit::float8,
    sum_insured::float8 AS declared_sum_insured
FROM insured_risks
ORDER BY risk_id COLLATE "C"
