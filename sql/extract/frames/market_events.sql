SELECT line, occurred_on, sector, cause, amount::float8
FROM market_losses
ORDER BY line, occurred_on, sector, cause, amount
