"""A user's own tables: one gauge's daily rain, or many gauges' yearly maxima."""
