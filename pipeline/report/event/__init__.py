"""The report on one event: a page, text for a terminal, and JSON."""
