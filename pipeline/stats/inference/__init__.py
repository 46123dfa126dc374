"""Intervals, tests and the comparison of models."""
