import pytest
from hypothesis import HealthCheck, settings

from blurwatch.demo.footage import Footage, record

# The same examples on every run, and no verdict that depends on the machine's load.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


def _recorded(tmp_path_factory, name, footage):
    path = tmp_path_factory.mktemp("footage") / name
    record(footage, path)
    return path


@pytest.fixture(scope="session")
def spiked_video(tmp_path_factory):
    """225 frames of a street, starved of bits from 5 s to 7 s."""
    return _recorded(tmp_path_factory, "gate.mp4", Footage(seconds=9, qp_spike=(5, 7)))


@pytest.fixture(scope="session")
def clean_video(tmp_path_factory):
    """100 small frames with no fault."""
    return _recorded(tmp_path_factory, "yard.ts", Footage(320, 180, seconds=4))
