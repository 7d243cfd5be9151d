SELECT
    line, sector, index_name, controlling_class, underwriting_group, fleet,
    (box_share * client_share)::float8 AS box_probability,
    box_minimum::float8, box_mean::float8, box_maximum::float8
FROM sectors
ORDER BY line, sector
