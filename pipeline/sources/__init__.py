"""One package for each provider of observations: its client and its formats."""
