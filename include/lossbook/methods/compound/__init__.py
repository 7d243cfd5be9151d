"""The law of a year's total loss, gross and net of reinsurance: simulated, on a grid, or approximate."""
