-- What each claim's incurred cost moved by in each year. Year 0 ends on the valuation date.
-- A line's first snapshot finds claims of all ages. Each is booked at its report, or it would pass for late.
WITH dated AS (
    SELECT
        line, claim_id, incurred,
        lossbook.years_back(booked_on, :valuation_date) AS booked,
        -- With no date of its own, a claim was given that of its first booking.
        lossbook.years_back(CASE WHEN reported_on < booked_on THEN reported_on ELSE occurred_on END, :valuation_date)
            AS reported,
        shape = 'claim_snapshots' AND booked_on = min(booked_on) OVER (PARTITION BY line, shape) AS is_opening
    FROM ledger
    WHERE line IN (SELECT line FROM exposure_lines)
)
SELECT
    line, claim_id,
    CASE WHEN is_opening THEN reported ELSE booked END AS years_back,
    sum(incurred)::float8 AS change,
    bool_or(is_opening AND reported > booked) AS is_backdated
FROM dated
GROUP BY 1, 2, 3
ORDER BY 1, 2, 3
