-- A rate of 0 marks a past storm that the vendor has modelled: it is compared with claims, and never simulated.
CREATE UNLOGGED TABLE checked_event_losses AS
SELECT
    event_id, coalesce(entity, 'portfolio') AS entity, location, rate, mean_loss,
    sd, sd_independent, sd_correlated, exposure, sample_type, valid_from,
    coalesce(abs(mean_loss), 0) AS gross_amount,
    CASE
        WHEN upper(currency) <> :currency THEN 'currency: it is in ' || currency
        WHEN num_nulls(event_id, rate, mean_loss, exposure) > 0
            THEN 'required_values: event_id, rate, mean_loss or exposure is empty'
        WHEN sd IS NULL AND num_nulls(sd_independent, sd_correlated) > 0
            THEN 'required_values: it needs sd, or both sd_independent and sd_correlated'
        WHEN least(rate, mean_loss, sd, sd_independent, sd_correlated) < 0
            THEN 'amounts_in_range: a rate, a mean or a standard deviation is negative'
        WHEN mean_loss > exposure THEN 'amounts_in_range: the mean loss is above the exposure'
        WHEN mean_loss >= :max_amount THEN 'amounts_in_range: the mean loss is beyond quality.max_amount'
        WHEN sample_type NOT IN (1, 2) THEN 'amounts_in_range: a sample type is 1 or 2'
        WHEN max(rate) OVER storm - min(rate) OVER storm > 1e-9 * rate
            THEN 'amounts_in_range: the rows of its event have different rates'
    END AS fault
FROM raw_event_losses
WHERE valid_from IS NULL OR valid_from <= :valuation_date
WINDOW storm AS (PARTITION BY valid_from, event_id);

CREATE VIEW event_losses AS
SELECT * FROM checked_event_losses
WHERE fault IS NULL
    AND coalesce(valid_from, '-infinity') = (SELECT coalesce(max(valid_from), '-infinity') FROM checked_event_losses);
