import pickle
import time
from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np
import pytest

from blurwatch.analysis.analyser import Analyser
from blurwatch.demo.footage import Footage, record
from blurwatch.demo.scene import Scene
from blurwatch.records.picture import Picture
from blurwatch.records.previews import Focus, Preview
from blurwatch.runtime.common.protocol import Show
from blurwatch.runtime.worker.previews import Previewer
from tests.support.dashboard import api, served
from tests.support.recordings import read
from tests.support.requirements import require_rtsp_server
from tests.support.rtsp import RtspServer
from tests.support.servers import eventually


@pytest.fixture(scope="module")
def picture(tmp_path_factory):
    path = tmp_path_factory.mktemp("previews") / "wide.mp4"
    record(Footage(1280, 360, seconds=0.04), path)
    return read(path)[0][0]


def made(picture, show, seconds):
    """What 25 pictures a second give."""
    analyser = Analyser("gate")
    analyser.feed(picture)
    previewer = Previewer("gate", analyser)
    if show:
        previewer.lease(show)
    now = time.monotonic()
    return [each for step in range(25 * seconds) for each in previewer.due(picture, now + step / 25)]


def size(preview):
    return cv2.imdecode(np.frombuffer(preview.jpeg, np.uint8), cv2.IMREAD_COLOR).shape[1::-1]


def test_nothing_is_encoded_without_a_lease_or_after_it(picture):
    assert not made(picture, None, 5)
    previews = made(replace(picture, rotation=90), Show("gate", False, 3), 10)
    assert [(size(each), each.rotation, each.qp) for each in previews] == [((480, 136), 90, None)] * 3


def test_a_close_look_has_larger_pictures_maps_and_focus_readings_as_plain_data(picture):
    records = made(picture, Show("gate", True, 60), 2)
    previews = [each for each in records if isinstance(each, Preview)]
    assert len(previews) >= 4
    assert sum(isinstance(each, Focus) for each in records) >= 10
    assert size(previews[0]) == (960, 270)
    assert np.mean(previews[0].qp.cells) == pytest.approx(picture.qp, abs=0.5)
    assert b"numpy" not in pickle.dumps(records)


def test_the_focus_reading_rises_all_the_way_into_focus_with_no_baseline():
    scene, readings = Scene(640, 360), []
    for sigma in (8, 6, 4, 3, 2, 1.5, 1, 0.5, 0):
        analyser = Analyser("gate")
        analyser.feed(Picture(cv2.cvtColor(scene.draw(0, sigma / 360), cv2.COLOR_RGB2GRAY), 0, 0.0))
        readings.append(analyser.detail)
    assert all(softer < sharper for softer, sharper in pairwise(readings))


@pytest.mark.slow
def test_previews_come_from_a_worker_process(clean_video):
    require_rtsp_server()
    with (
        RtspServer({"yard": clean_video}, loop=True) as server,
        served("watch", f"yard={server.url('yard')}") as (_, url),
    ):

        def seen():
            previews = api(url, "previews", stream="yard", size="large")["previews"]
            return any(each["picture"] and each["picture"]["qp"] and each["focus"] for each in previews)

        eventually(seen, 180)
