SELECT name, date, value FROM indices ORDER BY name, date
