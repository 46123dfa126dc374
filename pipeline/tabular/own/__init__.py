"""A user's own table, for `fit`: which column holds the values, what dates them, and which rows are not data."""
