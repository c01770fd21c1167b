"""What the central process of a fleet costs."""
