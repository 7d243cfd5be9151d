SELECT fleet, round(boxes / ships)::bigint AS capacity, (ships * loss_rate)::float8 AS losses_per_year
FROM fleets
ORDER BY fleet, size_band
