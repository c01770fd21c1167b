"""What `--adaptive` saves in CPU time, and what it costs in faults caught."""
