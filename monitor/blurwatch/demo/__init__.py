"""Draws and encodes footage, so that the demo and the benchmark need no download."""
