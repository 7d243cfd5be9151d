SELECT zone, area_per_room::float8, owner_share::float8, house_share::float8 FROM zones ORDER BY zone
