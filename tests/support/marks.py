"""Marks for some of a test's parameters."""

import pytest


def slow(*cases):
    """Leaves these cases to `make test-slow`. A tuple is a case of several arguments."""
    arguments = (case if isinstance(case, tuple) else (case,) for case in cases)
    return [pytest.param(*each, marks=pytest.mark.slow) for each in arguments]
