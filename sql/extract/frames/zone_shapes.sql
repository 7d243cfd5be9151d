SELECT zone, boundary FROM zone_boundaries ORDER BY zone
