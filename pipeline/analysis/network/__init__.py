"""The spatial model of one variable, fitted across all the stations."""
