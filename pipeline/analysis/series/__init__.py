"""One series: each estimate of its levels, and which to use."""
