"""A design storm as files for drainage models, as text and as a calculation note."""
