"""Measures pictures, keeps each stream's rolling state and decides alerts. No clock and no I/O."""
