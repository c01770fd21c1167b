"""Real sources, with an analyser that is made slow."""

import os
import threading
import time

import pytest

from blurwatch.analysis.analyser import Analyser
from blurwatch.records import Frame, Stats, Summary
from blurwatch.records.status import Notice
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker import shedding
from blurwatch.sources import SourceOptions, open_source
from blurwatch.sources.decoder import Decoder
from tests.support.recordings import FPS, record
from tests.support.requirements import require_rtsp_server
from tests.support.rtsp import RtspServer
from tests.support.watching import Watching


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr(shedding, "_SHED_AT", 0.3)
    monkeypatch.setattr(shedding, "_JUMP_AT", 1.0)


def slow_down(monkeypatch, owner, method, seconds):
    original = getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *arguments: time.sleep(seconds) or original(*arguments))


def piped(recording):
    os.mkfifo(fifo := recording.with_name("fifo"))
    threading.Thread(target=fifo.write_bytes, args=(recording.read_bytes(),), daemon=True).start()
    return fifo


def watched(address):
    spec = StreamSpec("gate", str(address), SourceOptions(timeout=60), reconnect=False)
    with Watching([spec], workers=0) as watching:
        watching.wait_for(Summary)
    return watching.of


@pytest.mark.slow
@pytest.mark.parametrize(("owner", "method"), [(Analyser, "feed"), (Decoder, "decode")])
def test_an_overloaded_camera_sheds_and_says_so(tmp_path, monkeypatch, owner, method):
    require_rtsp_server()
    slow_down(monkeypatch, owner, method, 3 / FPS)
    with RtspServer({"main": record(tmp_path / "a.mp4", 80, x264="bframes=2")}) as server:
        records = watched(server.url("main"))
    summary = records(Summary)[0]
    assert (summary.frames + summary.skipped, summary.damaged, summary.alerts) == (80, 0, 0)
    assert summary.skipped > 20
    assert all(frame.t == pytest.approx(frame.index / FPS, abs=0.01) for frame in records(Frame))
    assert 0 < records(Stats)[-1].skipped <= summary.skipped
    assert sum("cannot keep up" in notice.message for notice in records(Notice)) == 1


class Jump:
    """Turns down the packets from the `at`th to the next keyframe."""

    def __init__(self, at):
        self._left, self._jumping = at, False

    def decodes(self, packet):
        self._left -= 1
        self._jumping = self._left == 0 or (self._jumping and not packet.key)
        return not self._jumping

    def wants(self, t, pict_type):
        return True


@pytest.mark.parametrize("at", range(8, 20))
def test_frames_keep_their_numbers_wherever_a_jump_begins(tmp_path, at):
    fifo = piped(record(tmp_path / "a.ts", 40, x264="bframes=3:b-adapt=0"))
    with open_source(str(fifo), SourceOptions(), selector=Jump(at)) as source:
        places = {picture.index: round(picture.t * FPS) for picture in source}
    assert list(places) == list(places.values())
    assert len(places) < source.frames == 40


def test_a_recording_on_a_pipe_is_never_shed(tmp_path, monkeypatch):
    slow_down(monkeypatch, Analyser, "feed", 3 / FPS)
    summary = watched(piped(record(tmp_path / "a.ts", 20)))(Summary)[0]
    assert (summary.frames, summary.skipped) == (20, 0)
