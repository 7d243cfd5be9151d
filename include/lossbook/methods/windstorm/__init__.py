"""Windstorm: sums insured, event loss tables, simulated years and past storms."""
