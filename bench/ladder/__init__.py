"""A live ladder on loopback, with a fault planted at each stage in turn."""
