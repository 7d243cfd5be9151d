-- `period_end` is the last day of cover. `premium` is written for the whole period.
CREATE UNLOGGED TABLE checked_premiums AS
SELECT
    p.contract_id,
    coalesce(p.line, c.line) AS line,
    p.period_start,
    period.last_day AS period_end,
    p.premium,
    -- What a period has earned in all is not known until it is over.
    CASE WHEN period.last_day <= :valuation_date THEN p.earned_premium END AS earned_premium,
    p.exposure,
    coalesce(p.segment, c.segment) AS segment,
    coalesce(p.client_id, c.client_id) AS client_id,
    coalesce(abs(p.premium), 0) AS gross_amount,
    CASE
        WHEN upper(p.currency) <> :currency THEN 'currency: it is in ' || p.currency
        WHEN p.period_start IS NULL THEN 'required_values: period_start is empty'
        WHEN p.premium IS NULL THEN 'required_values: premium is empty'
        WHEN p.contract_id IS NULL AND p.line IS NULL THEN 'required_values: line and contract_id are empty'
        WHEN p.line IS NULL AND c.line IS NULL THEN 'orphans: it has no line, and its contract is unknown or quarantined'
        WHEN p.line <> c.line THEN 'orphans: its contract is in another line'
        WHEN p.period_end < p.period_start THEN 'dates_in_order: the period ends before it starts'
        WHEN abs(p.premium) >= :max_amount THEN 'amounts_in_range: premium is beyond quality.max_amount'
        WHEN p.contract_id IS NOT NULL AND p.premium < 0 THEN 'amounts_in_range: a contract''s premium is negative'
        WHEN p.exposure < 0 THEN 'amounts_in_range: exposure is negative'
    END AS fault
FROM raw_premiums AS p
CROSS JOIN LATERAL (
    SELECT coalesce(p.period_end, (p.period_start + interval '1 year')::date - 1) AS last_day
) AS period
LEFT JOIN contracts AS c USING (contract_id)
WHERE p.period_start IS NULL OR p.period_start <= :valuation_date;

CREATE VIEW premiums AS SELECT * FROM checked_premiums WHERE fault IS NULL;

-- Every contract, whether listed or known only from its premiums, with the dates that it covers.
CREATE UNLOGGED TABLE covers AS
SELECT contract_id, line, segment, start_date, end_date FROM contracts
UNION ALL
SELECT
    contract_id,
    (array_agg(line ORDER BY period_start DESC, line))[1],
    (array_agg(segment ORDER BY period_start DESC, segment))[1],
    min(period_start),
    max(period_end)
FROM premiums AS p
WHERE contract_id IS NOT NULL AND NOT EXISTS (SELECT FROM contracts AS c WHERE c.contract_id = p.contract_id)
GROUP BY contract_id;
ANALYZE covers;
