-- Each version of the inputs that figures rest on, by entity where they have one. Claims are dated or not.
SELECT input, valid_from, entity, count(*) AS rows, count(fault) AS quarantined
FROM (
    SELECT 'event_losses' AS input, valid_from, entity, fault FROM checked_event_losses
    UNION ALL SELECT 'insured_risks', valid_from, entity, fault FROM checked_insured_risks
    UNION ALL SELECT 'zones', valid_from, NULL, fault FROM checked_zones
    UNION ALL SELECT 'rebuild_costs', valid_from, NULL, fault FROM checked_rebuild_costs
    UNION ALL SELECT 'quality_mixes', valid_from, NULL, fault FROM checked_quality_mixes
    UNION ALL SELECT 'footprints', valid_from, NULL, fault FROM checked_footprints
    UNION ALL SELECT 'vulnerability', valid_from, NULL, fault FROM checked_vulnerability
    UNION ALL SELECT 'storm_claims', CASE WHEN valued_on IS NOT NULL THEN :valuation_date END, NULL, fault
        FROM checked_storm_claims
) AS inputs
GROUP BY input, valid_from, entity
ORDER BY input, valid_from NULLS FIRST, entity
