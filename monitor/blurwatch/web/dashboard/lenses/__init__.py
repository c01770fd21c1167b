"""The table that says which lenses to clean."""
