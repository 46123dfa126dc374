"""Many stations side by side."""
