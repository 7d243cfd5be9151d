"""Copulas in any dimension. A sample has one row for each observation and one column for each risk."""
