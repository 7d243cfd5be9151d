SELECT line, sector, amount::float8, weight::float8
FROM box_values
ORDER BY line, sector, amount
