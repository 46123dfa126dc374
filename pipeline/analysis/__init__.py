"""Blocks, one station, one region: observations in, result records out."""
