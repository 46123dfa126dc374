"""Rain gauges as sites of the network: which of their years to believe, and which of them are one site."""
