SELECT event_id, zone, rate::float8, gust::float8 FROM footprints ORDER BY event_id, zone
