"""Marking an alert as not a fault, and undoing that or an accept."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from blurwatch.analysis import past_alerts, storage
from blurwatch.analysis.analyser import Analyser
from blurwatch.analysis.past_alerts import PastAlert, PastAlerts, RefusedError
from blurwatch.records import Region
from blurwatch.settings import Settings
from tests.support.scenes import alerts_on, blurred, leaves, pictures

SHARP, ELSEWHERE = leaves(1), leaves(2)
SOFT, SOFTER = blurred(SHARP, 1.2), blurred(SHARP, 2.2)
LEFT = np.hstack([blurred(SHARP, 3)[:, :220], SHARP[:, 220:]])
RIGHT = np.hstack([SHARP[:, :220], blurred(SHARP, 3)[:, 220:]])
GREY = (110 + np.indices(SHARP.shape)[1] / 20).astype(np.uint8)
BLACK = np.full_like(SHARP, 16)


@cache
def settled():
    camera = Camera(None)
    camera.show(SHARP, 10)
    return camera.analyser.baseline()


class Camera:
    def __init__(self, baseline, **settings):
        self.analyser, self.t = Analyser("gate", Settings(**settings), baseline), 0

    def show(self, luma, seconds, qp=24.0):
        start, self.t = self.t, self.t + seconds
        paint = luma if callable(luma) else lambda _: luma
        return alerts_on(pictures(paint, self.t, 5, lambda _: qp, start), self.analyser)

    def teach(self, alert):
        return self.analyser.teach(alert.id, self.t, None)

    def restarted(self, **settings):
        return Camera(self.analyser.baseline(), **settings)


@pytest.fixture
def camera():
    camera = Camera(settled())
    camera.show(SHARP, 1)
    return camera


def test_an_open_alert_resolves_and_only_a_worse_picture_alerts_again(camera):
    (firing,) = camera.show(SOFT, 2)
    (resolved,) = camera.teach(firing)
    assert (resolved.id, resolved.message) == (firing.id, "gate: marked as not a fault")
    assert camera.show(SOFT, 6) == []
    (worse,) = camera.show(SOFTER, 4)
    assert worse.start == pytest.approx(9, abs=0.3)
    assert worse.evidence["softness"].current > firing.evidence["softness"].current  # the baseline was kept
    (ended,) = camera.show(SOFT, 3)
    assert "back to what was marked as not a fault" in ended.message


@pytest.mark.parametrize(
    ("taught", "other", "kinds"),
    [
        (SOFT, SOFTER, ("blur", "blur")),
        (LEFT, RIGHT, ("blur", "blur")),
        (SOFT, GREY, ("blur", "covered")),
        (GREY, SOFT, ("covered", "blur")),
        (ELSEWHERE, leaves(3), ("moved", "moved")),
        (BLACK, GREY, ("black", "covered")),
    ],
    ids=["worse", "elsewhere", "covered", "uncovered", "turned", "black"],
)
def test_an_ended_alert_is_taught_after_a_restart_and_covers_only_its_like(camera, taught, other, kinds):
    camera.analyser = camera.restarted(content="camera").analyser
    firing, _ = camera.show(taught, 5) + camera.show(SHARP, 2)
    camera = camera.restarted()
    assert camera.teach(firing) == []
    camera = camera.restarted(content="camera", masks=(Region(0, 0, 0.2, 0.1),))
    assert camera.show(SHARP, 1) + camera.show(taught, 6) + camera.show(SHARP, 3) == []
    assert (firing.kind, camera.show(other, 5)[0].kind) == kinds


def test_a_lesson_is_of_the_alert_at_its_worst(camera):
    firing, _ = camera.show(SOFT, 2) + camera.show(SOFTER, 1) + camera.show(SOFT, 1) + camera.show(SHARP, 2)
    camera.teach(firing)
    assert camera.show(SOFTER, 4) == []


def test_a_blur_that_became_a_cover_does_not_teach_the_cover():
    camera = Camera(settled(), content="camera")
    blur, cover, _ = camera.show(SHARP, 1) + camera.show(SOFT, 2) + camera.show(GREY, 4)
    camera.teach(blur)
    assert (cover.kind, camera.show(GREY, 4)) == ("covered", [])


def test_a_frozen_picture_is_taught_for_about_as_long_as_it_lasted():
    def stopping(t):
        return np.roll(SHARP, round(min(t if t < 12 else t - 12, 6) * 20), 1)

    camera = Camera(None)
    firing, _ = camera.show(stopping, 14)
    camera.teach(firing)
    assert camera.show(stopping, 13) == []
    assert [alert.kind for alert in camera.show(stopping, 10)] == [firing.kind] == ["frozen"]


def test_a_lesson_about_the_lens_does_not_cover_the_encoder(camera):
    camera.teach(*camera.show(SOFT, 2))
    camera.show(SHARP, 3)
    assert [alert.cause for alert in camera.show(SOFT, 4, qp=46.0)] == ["compression"]


def test_a_lesson_about_the_encoder_covers_any_moving_picture_up_to_its_qp():
    def sliding(luma):
        return lambda t: np.roll(luma, round(40 * t), 1)

    camera = Camera(None, content="programme")
    (firing,) = camera.show(sliding(SHARP), 4) + camera.show(sliding(SOFT), 3, qp=40.0)
    camera.teach(firing)
    assert camera.show(sliding(blurred(ELSEWHERE, 1.2)), 4, qp=40.0) == []
    assert [alert.cause for alert in camera.show(sliding(SOFT), 5, qp=48.0)] == ["compression"]


def test_a_black_picture_alerts_once_it_far_outlasts_its_lesson(camera):
    firing, _ = camera.show(BLACK, 4) + camera.show(SHARP, 2)
    camera.teach(firing)
    assert camera.show(BLACK, 7) == []
    assert [alert.kind for alert in camera.show(BLACK, 7)] == ["black"]


def test_a_black_picture_that_is_taught_while_open_stays_quiet(camera):
    camera.teach(*camera.show(BLACK, 4))
    assert camera.show(BLACK, 16) == []


def test_a_lesson_can_be_undone_and_taught_again(camera):
    (firing,) = camera.show(SOFT, 2)
    camera.teach(firing)
    assert camera.analyser.teaching().taught == (firing.id,)
    camera.show(SOFT, 1)
    camera.analyser.undo(firing.id)
    (again,) = camera.show(SOFT, 3)
    assert camera.analyser.teaching().teachable == (firing.id, again.id)
    with pytest.raises(RefusedError, match="nothing"):
        camera.analyser.undo(firing.id)


@pytest.mark.parametrize(
    ("luma", "kind"), [(SOFT, "blur"), (GREY, "covered"), (ELSEWHERE, "moved")], ids="bcm"
)
def test_an_accept_is_undone_after_a_restart_and_the_fault_alerts_again(camera, luma, kind):
    camera.analyser = camera.restarted(content="camera").analyser
    camera.show(luma, 5)
    camera.analyser.relearn("first")
    camera = camera.restarted(content="camera")
    assert camera.show(luma, 4) == []
    camera.analyser.undo("first")
    assert [alert.kind for alert in camera.show(luma, 5)] == [kind]


def test_the_last_three_accepts_are_undone_newest_first(camera):
    for request in "abcd":
        camera.analyser.relearn(request)
    assert camera.restarted().analyser.teaching().accepts == ("b", "c", "d")
    with pytest.raises(RefusedError, match="undo that first"):
        camera.analyser.undo("c")
    for request in "dcb":
        camera.analyser.undo(request)
    assert camera.analyser.teaching().accepts == ()


def test_a_limit_cannot_be_taught():
    camera = Camera(settled(), limits={"qp": 20})
    with pytest.raises(RefusedError, match="fixed limit"):
        camera.teach(*camera.show(SHARP, 1))


def test_old_alerts_are_forgotten_but_lessons_are_not():
    past = PastAlerts()
    for number in range(100):
        past.add(PastAlert(str(number), "blur", True, 256, ["source"]))
        if number < past_alerts.MOST_TAUGHT:
            past.teach(str(number))
    assert [int(each.id) for each in past.alerts] == [*range(20), *range(80, 100)]
    for alert_id, why in (("50", "no picture of this alert"), ("99", "undo one")):
        with pytest.raises(RefusedError, match=why):
            past.teach(alert_id)


def test_the_stored_form_of_lessons_and_accepts_still_opens():
    camera = Camera(Path(__file__).with_name("baseline-v2.npz").read_bytes())
    assert camera.show(LEFT, 3) == []
    assert camera.analyser.teaching().accepts == ("stored",)
    camera.analyser.undo(*camera.analyser.teaching().taught)
    assert [alert.kind for alert in camera.show(LEFT, 3)] == ["blur"]


def test_lessons_and_accepts_are_stored_without_change(camera):
    camera.teach(*camera.show(SOFT, 2))
    camera.analyser.relearn("first")
    packed = camera.analyser.baseline()
    assert storage.pack(storage.unpack(packed)) == packed
