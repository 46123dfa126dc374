"""What to redo, cached results, and the stages: the only layer that joins the store, the analysis and the reports."""
