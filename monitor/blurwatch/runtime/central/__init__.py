"""What runs in the central process: supervises the workers, and hands their records to outputs."""
