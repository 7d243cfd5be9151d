CREATE UNLOGGED TABLE checked_storm_claims AS
SELECT
    claim_id, coalesce(entity, 'portfolio') AS entity, occurred_on, event_id, incurred, valued_on,
    -- The clock time may come alone or within a timestamp. Without one, the claim is at midnight.
    coalesce(clock[1]::int % CASE WHEN clock[3] IS NULL THEN 24 ELSE 12 END * 60 + clock[2]::int, 0)
        + CASE WHEN clock[3] = 'p' THEN 720 ELSE 0 END AS minute,
    coalesce(abs(incurred), 0) AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(occurred_on, incurred) > 0 THEN 'required_values: occurred_on or incurred is empty'
        WHEN occurred_on < '1900-01-02' THEN 'dates_in_order: occurred_on is too early to be real'
        WHEN valued_on < occurred_on THEN 'dates_in_order: it was valued before it occurred'
        WHEN clock[1]::int > 23 OR clock[2]::int > 59 OR (clock IS NULL AND length(time_of_day) < 8)
            THEN 'dates_in_order: time_of_day is not a time such as 18:30'
        WHEN incurred < 0 OR incurred >= :max_amount
            THEN 'amounts_in_range: incurred is negative or beyond quality.max_amount'
    END AS fault
FROM raw_storm_claims
CROSS JOIN regexp_match(lower(time_of_day), '(\d{1,2})[h:](\d\d)(?:[:.0-9]* ?([ap])m)?') AS clock
WHERE coalesce(valued_on, occurred_on, '-infinity') <= :valuation_date;

-- Each claim as last valued.
CREATE VIEW storm_claims AS
SELECT * FROM checked_storm_claims WHERE fault IS NULL AND claim_id IS NULL
UNION ALL
(
    SELECT DISTINCT ON (claim_id) *
    FROM checked_storm_claims
    WHERE fault IS NULL AND claim_id IS NOT NULL
    ORDER BY claim_id, valued_on DESC NULLS LAST
);
