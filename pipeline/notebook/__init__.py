"""The Python interface for notebooks: pandas in, results that show, plot and save themselves out."""
