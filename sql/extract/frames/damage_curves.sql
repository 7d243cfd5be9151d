SELECT dwelling, cover, gust::float8, damage_ratio::float8, variation::float8
FROM vulnerability
ORDER BY dwelling, cover, gust
