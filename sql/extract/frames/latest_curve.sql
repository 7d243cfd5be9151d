SELECT date, maturity::float8, rate::float8
FROM yield_curves
WHERE date = (SELECT max(date) FROM yield_curves)
ORDER BY maturity
