"""Injects known faults into real clips, and scores blurwatch's alerts beside two simple detectors."""
