"""A change of codec that no table announces ends the connection at once, so that it is opened afresh."""

from contextlib import ExitStack
from random import Random
from threading import Event, Thread

import av
import pytest

from bench.chaos.footage import SIZES, Encoding
from bench.chaos.rtsp import RtspCamera
from blurwatch.sources import SourceError, SourceOptions, open_source
from blurwatch.sources.codec_change import until_codec_changes
from blurwatch.sources.contract import Unreadable
from blurwatch.sources.demux import Track
from tests.support.changing import encoded
from tests.support.recordings import packets_of


@pytest.mark.parametrize(
    ("codec", "own", "other"),
    [("h264", "libx264", "libx265"), ("h264", "libx264", "mpeg2video"), ("hevc", "libx265", "mpeg2video")],
)
def test_only_another_codec_ends_the_reading(tmp_path, codec, own, other):
    def packets(encoder):
        (path := tmp_path / "a.ts").write_bytes(encoded(".ts", codec=encoder))
        return [av.Packet(data) for data in packets_of(path)]

    before = [Track(None, codec, None, None), *packets(own)]
    items = until_codec_changes([*before, *packets(other)])
    assert [next(items) for _ in before] == before
    with pytest.raises(Unreadable, match="codec has changed"):
        next(items)


@pytest.mark.slow
def test_an_rtsp_camera_that_changes_codec_in_a_session_is_lost_at_once():
    with ExitStack() as resources:
        camera, stop = RtspCamera(Encoding("h264", SIZES[0], 0), Random(0), resources), Event()
        resources.callback(stop.set)

        def play():
            for number in range(10**6):
                camera.tick(number)
                if stop.wait(0.02):
                    return

        Thread(target=play, daemon=True).start()
        with open_source(camera.address, SourceOptions(timeout=60)) as source:
            camera.change(Encoding("hevc", SIZES[0], 0))
            with pytest.raises(SourceError, match="codec has changed"):
                list(source)
        with open_source(camera.address, SourceOptions(timeout=60)) as source:
            assert next(source).codec == "hevc"
