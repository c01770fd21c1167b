"""Which moment and which part of it an alert's snapshots show."""

import numpy as np
import pytest

from blurwatch.analysis.analyser import Analyser
from blurwatch.records import Alert
from blurwatch.records.checkpoints import Snapshots
from blurwatch.runtime.worker import alert_pictures
from blurwatch.runtime.worker.record_queue import RecordQueue
from blurwatch.settings import Settings
from tests.support.scenes import blurred, leaves, pictures

SHARP = leaves(1)


@pytest.fixture(autouse=True)
def times_for_jpegs(monkeypatch):
    monkeypatch.setattr(alert_pictures, "to_jpeg", lambda picture: picture and picture.t)


def watch(paint, seconds, **settings):
    analyser, records = Analyser("gate", Settings(**settings)), []
    snapshots = alert_pictures.AlertPictures(analyser, RecordQueue(lambda record, _: records.append(record)))
    for picture in pictures(paint, seconds, fps=5):
        alerts = [record for record in analyser.feed(picture) if isinstance(record, Alert)]
        snapshots.offer(picture)
        for alert in alerts:
            snapshots.note(alert)
            records.append(alert)
    return analyser, records


def test_during_follows_a_fault_to_its_worst_in_a_few_updates():
    def drifting(t):
        return blurred(SHARP, 3 - abs(t - 12) / 4) if 4 <= t < 17 else SHARP

    _, (first, firing, *updates, resolved) = watch(drifting, 20)
    assert (first.during, first.is_update, resolved.state) == (firing.t, False, "resolved")
    assert 1 <= len(updates) <= 3
    assert all(each.is_update and each.before == first.before for each in updates)
    assert updates[-1].during == pytest.approx(12, abs=1.5)


def test_a_steady_fault_is_pictured_once():
    soft = blurred(SHARP, 2)
    _, records = watch(lambda t: soft if 4 <= t < 10 else SHARP, 13)
    assert [type(record) for record in records] == [Snapshots, Alert, Alert]


def test_the_crop_avoids_a_thing_that_has_gone():
    with_van = SHARP.copy()
    with_van[:, :200] = np.clip(2 * leaves(2)[:, :200].astype(int) - 128, 0, 255)
    soft = blurred(SHARP, 2)
    _, (snapshots, _) = watch(lambda t: with_van if t < 4 else soft, 7)
    assert not snapshots.unmatched
    assert snapshots.worst.x > 0.38


def test_after_a_cut_nothing_is_compared_with_itself_or_with_another_shot():
    soft = blurred(leaves(2), 3)
    _, (snapshots, firing, *_) = watch(
        lambda t: np.roll(SHARP if t < 4 else soft, round(10 * t), 1), 26, content="programme"
    )
    assert snapshots.unmatched
    assert "softness" not in firing.evidence or firing.evidence["softness"].current > 1.1
    assert firing.evidence["edge_width"].current > 1.3 * firing.evidence["edge_width"].baseline


def test_the_focus_reference_stays_that_of_the_sharp_picture():
    sharp, _ = watch(lambda t: SHARP, 3)
    soft, _ = watch(lambda t: SHARP if t < 3 else blurred(SHARP, 2), 6)
    assert sharp.detail == pytest.approx(sharp.reference_detail) == soft.reference_detail
    assert soft.detail < 0.6 * soft.reference_detail
