-- An anchor's amount is at the cost level of the loss that it cites, else of the day from which it is valid.
SELECT
    line, sector, amount::float8, return_period::float8, author, reason,
    coalesce(occurred_on, valid_from, :valuation_date) AS occurred_on
FROM tail_anchors
ORDER BY line, sector, return_period
