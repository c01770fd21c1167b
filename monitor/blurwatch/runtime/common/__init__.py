"""What the central process and the workers both use: their protocol, and small helpers."""
