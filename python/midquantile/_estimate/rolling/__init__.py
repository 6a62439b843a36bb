"""Quantiles of a window that moves along a series."""
