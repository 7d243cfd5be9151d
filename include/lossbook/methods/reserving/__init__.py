"""Reserving methods that build on `chain_ladder` and `mack`, and take arrays as they do."""
