"""The analysis of a user's own values, as words, a table, JSON or a page."""
