"""Watches live streams through random trouble, and checks that each planted fault is told exactly once."""
