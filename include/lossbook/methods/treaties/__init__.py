"""The treaty engine: what a reinsurance programme pays on a year's losses, actual or simulated."""
