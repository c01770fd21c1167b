"""The edge blur metric of Liu et al. (2011): features in a kernel, and a small network."""
