"""Setting up a site: finds its cameras, writes their configuration, and tries their streams."""
