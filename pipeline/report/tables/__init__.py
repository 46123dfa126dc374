"""The results as files for spreadsheets and for a GIS."""
