"""Observations on disk, as published, and the record of where they came from."""
