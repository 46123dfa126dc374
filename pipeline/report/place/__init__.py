"""One place's results: in a terminal, as JSON and as a page."""
