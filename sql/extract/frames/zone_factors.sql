-- Each region's latest table replaces its earlier ones whole.
SELECT region, zone, weight::float8, other_zone, correlation::float8
FROM windstorm_zones
WHERE (region, valid_from) IN (SELECT region, max(valid_from) FROM windstorm_zones GROUP BY region)
ORDER BY region, zone, other_zone
