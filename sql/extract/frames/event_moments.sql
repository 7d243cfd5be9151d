-- Locations are merged into their entity. A whole standard deviation is left for the stage to split, since
-- the correlated share is a setting.
SELECT
    event_id, entity, max(rate)::float8 AS rate,
    sum(mean_loss)::float8 AS mean, sum(exposure)::float8 AS exposure,
    coalesce(sum(sd_correlated) FILTER (WHERE is_split), 0)::float8 AS correlated,
    coalesce(sum(sd_independent * sd_independent) FILTER (WHERE is_split), 0)::float8 AS independent_squares,
    coalesce(sum(sd) FILTER (WHERE NOT is_split), 0)::float8 AS whole,
    coalesce(sum(sd * sd) FILTER (WHERE NOT is_split), 0)::float8 AS whole_squares
FROM event_losses
CROSS JOIN LATERAL (SELECT num_nulls(sd_independent, sd_correlated) = 0 AS is_split) AS parts
-- Oasis gives each loss twice: 1 is analytical, with no standard deviation, and 2 is sampled.
WHERE sample_type IS DISTINCT FROM 1 OR NOT EXISTS (SELECT FROM event_losses WHERE sample_type = 2)
GROUP BY event_id, entity
ORDER BY event_id COLLATE "C", entity COLLATE "C"
