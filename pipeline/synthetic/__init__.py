"""Synthetic weather in the portal's format, for the demo, the tests and the benchmarks."""
