"""The HTML report: one self-contained page about videos, or about a part of a history."""
