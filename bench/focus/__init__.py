"""The out-of-focus metric on composites of real photographs."""
