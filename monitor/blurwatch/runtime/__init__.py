"""Runs streams in workers and hands their records to outputs."""
