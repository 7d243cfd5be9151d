-- Each peril's latest list replaces its earlier ones whole.
SELECT valued_on, peril, region, name, line, sum_insured::float8, insured_value::float8
FROM catastrophe_exposures
WHERE (peril, valued_on) IN (SELECT peril, max(valued_on) FROM catastrophe_exposures GROUP BY peril)
ORDER BY peril, region, name
