"""Rainfall depths by duration."""
