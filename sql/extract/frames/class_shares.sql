SELECT zone, commune, quality, share::float8, dwellings::float8 FROM quality_mixes ORDER BY zone, commune, quality
