import fcntl
import os

import pytest
from hypothesis import HealthCheck, settings

from blurwatch.demo.footage import Footage, record

# The same examples on every run, and no verdict that depends on the machine's load.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")

# As the command does. Idle threads of these pools spin, and take the cores from other xdist workers.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
    os.environ.setdefault(variable, "1")


def _recorded(tmp_path_factory, name, footage):
    """Encodes the footage, unless another xdist worker of this run already has."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "footage"
    folder.mkdir(exist_ok=True)
    path = folder / name
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            record(footage, draft := path.with_stem("draft"))
            draft.rename(path)
    return path


@pytest.fixture(scope="session")
def spiked_video(tmp_path_factory):
    """225 frames of a street, starved of bits from 5 s to 7 s."""
    return _recorded(tmp_path_factory, "gate.mp4", Footage(seconds=9, qp_spike=(5, 7)))


@pytest.fixture(scope="session")
def clean_video(tmp_path_factory):
    """100 small frames with no fault."""
    return _recorded(tmp_path_factory, "yard.ts", Footage(320, 180, seconds=4))
