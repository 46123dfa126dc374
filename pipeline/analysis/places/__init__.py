"""Levels where there is no station."""
