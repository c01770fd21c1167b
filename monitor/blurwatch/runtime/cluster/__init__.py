"""Runs workers as Ray actors. Only the driver's process and the actors load Ray."""
