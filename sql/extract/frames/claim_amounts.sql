-- In no order: the stage sorts each sample by amount and date, and uses nothing else that could tell rows apart.
SELECT line, segment, occurred_on, origin, as_if, ultimate FROM frames.claim_costs AS costs
