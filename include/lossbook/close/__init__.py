"""The valuation calendar, the order of the stages, and the steps of a run."""
