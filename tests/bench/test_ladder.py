"""The ladder's bench: its verdict, and a short live run."""

from datetime import UTC, datetime

import pytest

from bench.ladder.plan import Fault
from bench.ladder.run import run
from bench.ladder.verdict import judge
from tests.support.requirements import require_ffmpeg

FAULT = Fault("270p", 40, 48)


def told(id="a", stage="rung", onset=49):
    time = datetime.fromtimestamp(onset + 12, UTC).isoformat()
    firing = {"id": id, "stage": stage, "affected": ["hls/270p"], "time": time, "start": 0, "t": 12}
    return [firing | {"state": "firing"}, firing | {"state": "resolved"}]


@pytest.mark.parametrize(
    ("notifications", "is_right"),
    [
        (told(), True),
        ([], False),
        (told()[:1], False),
        (told(stage="encoder"), False),
        (told() + told("b"), False),
        (told() + told("b", onset=10), False),
    ],
)
def test_only_one_firing_with_the_right_stage_and_its_end_pass(notifications, is_right):
    assert judge([FAULT], notifications, 0).is_right == is_right


@pytest.mark.slow
def test_a_blurred_input_of_a_live_ladder_is_one_notification(clean_video, tmp_path):
    require_ffmpeg()
    outcome = run(clean_video, [Fault("input", 14, 18)], tmp_path, sigma=3, held_back=0, wait=6)
    assert outcome.is_right, (list(outcome.lines()), (tmp_path / "log.txt").read_text())
