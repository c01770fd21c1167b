import io
import threading

import av
import numpy as np
import pytest

import blurkernels
from blurwatch.demo.footage import Footage, record
from blurwatch.records import Alert, Stats, Summary
from blurwatch.records.checkpoints import Checkpoint, Snapshots
from blurwatch.records.picture import Picture
from blurwatch.records.status import Notice
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker.recent_pictures import RecentPictures
from blurwatch.runtime.worker.record_queue import RecordQueue
from blurwatch.sources.jpeg import to_jpeg
from tests.support import recordings
from tests.support.watching import Watching


def watched(path, **options):
    with Watching([StreamSpec("gate", str(path))], **options) as watching:
        watching.wait_for(Summary)
    return watching


def decoded(jpeg, pixel_format):
    with av.open(io.BytesIO(jpeg)) as container:
        return next(container.decode(video=0)).to_ndarray(format=pixel_format)


def test_colour_snapshots_come_just_ahead_of_their_alert(spiked_video):
    watching = watched(spiked_video)
    alert = watching.of(Alert)[0]
    checkpoint, snapshots = watching.records[: watching.records.index(alert)][-2:]
    assert (type(checkpoint), type(snapshots), snapshots.alert_id) == (Checkpoint, Snapshots, alert.id)
    colour = decoded(snapshots.before, "rgb24")
    assert colour.shape == (360, 640, 3)
    assert np.ptp(colour, axis=2).mean() > 5
    before, during = (
        blurkernels.reblur(decoded(jpeg, "gray")) for jpeg in (snapshots.before, snapshots.during)
    )
    assert during > 1.1 * before


def test_a_later_run_judges_against_the_last_checkpoint(clean_video, tmp_path):
    record(Footage(320, 180, seconds=2, defocus=(-1, 3)), soft := tmp_path / "soft.ts")
    baseline = watched(clean_video).of(Checkpoint)[-1].baseline
    assert (watched(soft).of(Stats)[-1].softness or 1) < 1.1
    assert watched(soft, baselines={"gate": baseline}).of(Stats)[-1].softness > 1.2


def test_the_album_has_a_picture_from_before_recent_and_old_onsets():
    album = RecentPictures()
    for t in range(3000):
        album.offer(Picture(np.zeros((1, 1), np.uint8), t, float(t)))
    assert [album.before(t).t for t in (3000, 2999.1, 2990, 2500)] == [2999, 2998, 2980, 2400]
    assert album.before(0) is None


def test_a_slow_record_holds_back_later_ones_but_not_the_stream():
    emitted, made = [], threading.Event()
    queue = RecordQueue(lambda record, _: emitted.append(record.message))
    queue.live = True
    queue.put_slow(lambda: made.wait() and Notice("slow"))
    queue.put(Notice("next"))
    assert emitted == []
    made.set()
    queue.flush(60)
    assert emitted == ["slow", "next"]


@pytest.mark.parametrize(("pix_fmt", "size"), [("yuv420p10le", (160, 96)), ("yuv444p", (161, 97))])
def test_any_picture_becomes_a_jpeg_of_its_size_and_brightness(tmp_path, pix_fmt, size):
    pictures, _ = recordings.read(recordings.record(tmp_path / "a.mkv", 1, pix_fmt=pix_fmt, size=size))
    grey = decoded(to_jpeg(pictures[0]), "gray").astype(int)
    assert np.abs(grey - recordings.texture(0, *size)).mean() < 6
