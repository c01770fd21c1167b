"""What runs in a worker: reads and analyses streams, and emits their records."""
