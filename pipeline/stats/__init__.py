"""Distributions, fits, intervals, tests and pooling: arrays in, no weather, no I/O."""
