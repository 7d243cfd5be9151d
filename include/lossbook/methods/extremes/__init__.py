"""Extreme value theory: tail estimators, the generalised Pareto law and the choice of a threshold."""
