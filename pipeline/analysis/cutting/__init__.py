"""From a station's checked days to the block extremes that are fitted."""
