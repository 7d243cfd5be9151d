SELECT zone, dwelling, quality, cost_per_m2::float8 FROM rebuild_costs ORDER BY zone, dwelling, quality
