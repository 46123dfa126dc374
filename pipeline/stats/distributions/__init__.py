"""Densities, tails and moments."""
