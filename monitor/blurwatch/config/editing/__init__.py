"""Changes the cameras of a configuration file, and leaves the rest of it as it was written."""
