"""Reads HTTP addresses, by what the server answers rather than by their names."""
