SELECT DISTINCT ON (distributor_id) distributor_id, tier, other_premium::float8, other_value::float8
FROM distributors
ORDER BY distributor_id, valid_from DESC NULLS LAST
