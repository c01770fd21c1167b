"""Fits the estimate of VMAF, and measures how well it does."""
