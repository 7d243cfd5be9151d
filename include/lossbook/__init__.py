"""Lossbook: the actuarial close of a non-life insurer."""

__version__ = "0.1.0"
