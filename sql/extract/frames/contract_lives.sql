-- Listed contracts only: where a contract is known from its premiums, a gap need not be a lapse.
SELECT line, product, start_date, end_date, observed_from
FROM contracts
ORDER BY contract_id
