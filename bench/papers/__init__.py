"""Each paper's claims, checked against real data."""
