SELECT line, layer, start_date, reinsurer, share FROM treaty_shares ORDER BY line, start_date, layer, reinsurer
