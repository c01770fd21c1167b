"""`blurwatch bench`: speed and memory on this machine, beside the alternatives."""
