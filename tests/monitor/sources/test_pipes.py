import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Event, Timer

import pytest

from blurwatch.sources import SourceError, SourceOptions, open_source
from tests.support.marks import slow
from tests.support.recordings import packets_of, read, record
from tests.support.servers import ffmpeg

FOR_EVER = SourceOptions(timeout=3600, first_picture_timeout=3600)
COUNT_STDIN = """
from blurwatch.sources import open_source
with open_source("-") as source:
    print(sum(picture.qp == 30 for picture in source), source.info.live)
"""


@pytest.fixture
def fifo(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    return tmp_path / "fifo"


def through(fifo, data):
    with ThreadPoolExecutor() as pool:
        pool.submit(fifo.write_bytes, data)
        return read(fifo)


@pytest.mark.parametrize("container", ["mpegts", *slow("h264", "matroska", "flv")])
def test_standard_input_from_ffmpeg(tmp_path, container):
    clip = record(tmp_path / "a.mp4")
    with ffmpeg("-i", clip, "-c", "copy", "-f", container, "-", stdout=subprocess.PIPE) as encoder:
        assert (
            subprocess.check_output([sys.executable, "-c", COUNT_STDIN], stdin=encoder.stdout) == b"30 True\n"
        )


def test_a_file_redirected_to_standard_input_is_a_file(tmp_path):
    with record(tmp_path / "a.mp4").open("rb") as file:
        assert subprocess.check_output([sys.executable, "-c", COUNT_STDIN], stdin=file) == b"30 False\n"


def test_pipes_without_usable_video_say_why(tmp_path, fifo):
    with pytest.raises(SourceError, match="is empty"):
        through(fifo, b"")
    with pytest.raises(SourceError, match="not a video"):
        through(fifo, b"some words\n" * 100)
    with pytest.raises(SourceError, match="index at the end"):
        through(fifo, record(tmp_path / "a.mp4", 100, x264="qp=5:keyint=1").read_bytes())


@pytest.mark.parametrize(("codec", "name"), [("libx264", "a.h264"), ("libx264", "a.ts"), ("mpeg4", "a.ts")])
def test_joining_between_keyframes_is_not_damage(tmp_path, fifo, codec, name):
    path = record(tmp_path / name, codec=codec, options={"g": "10"})
    data = path.read_bytes()
    pictures, source = through(fifo, data[data.index(packets_of(path)[4][:40]) :])
    assert (len(pictures), pictures[0].pict_type, pictures[0].t) == (20, "I", 0)
    assert source.damaged == 0
    assert all(picture.time and not picture.damaged for picture in pictures)


def test_stop_ends_the_wait_for_a_writer(fifo):
    stop = Event()
    Timer(0.2, stop.set).start()
    with open_source(str(fifo), FOR_EVER, stop) as source:
        assert list(source) == []


def test_a_pipe_that_falls_silent_times_out_or_is_stopped(tmp_path, fifo):
    data = record(tmp_path / "a.ts", 60).read_bytes()
    with fifo.open("r+b", buffering=0) as writer:
        writer.write(data)
        with pytest.raises(SourceError, match=r"no video for 0\.3 s"):
            read(fifo, timeout=0.3)
        writer.write(data)
        stop = Event()
        with open_source(str(fifo), FOR_EVER, stop) as source:
            Timer(0.3, stop.set).start()
            assert 0 < len(list(source)) <= 60


@pytest.mark.slow
def test_audio_does_not_hide_dead_video(tmp_path, fifo):
    inputs = ["-i", record(tmp_path / "a.mp4"), "-re", "-f", "lavfi", "-i", "sine"]
    output = ["-c:v", "copy", "-max_interleave_delta", 1000, "-flush_packets", 1, "-f", "mpegts", "-y", fifo]
    with ffmpeg(*inputs, *output) as encoder:
        with open_source(str(fifo), SourceOptions(timeout=1)) as source:
            with pytest.raises(SourceError, match="no video for 1 s"):
                list(source)
            assert encoder.poll() is None
        assert source.info.codec == "h264"


@pytest.mark.parametrize("name", ["a.ts", *slow("a.h264", "a.mkv", "a.mp4")])
def test_follow_reads_a_file_as_it_grows(tmp_path, name):
    muxing = {"movflags": "frag_keyframe+empty_moov"} if name == "a.mp4" else None
    data = record(tmp_path / name, 150, muxing=muxing).read_bytes()
    with (tmp_path / name).open("wb", buffering=0) as recorder:
        recorder.write(data[: len(data) // 2])
        with open_source(str(tmp_path / name), SourceOptions(follow=True, timeout=1.5)) as source:
            recorder.write(data[len(data) // 2 :])
            assert [picture.index for picture in source] == list(range(150))
    assert (source.info.live, source.damaged) == (True, 0)


def test_follow_waits_at_the_end_and_notices_a_replaced_file(tmp_path):
    path = record(tmp_path / "a.ts", 100)
    with open_source(str(path), SourceOptions(follow=True, timeout=3600)) as source:
        Timer(0.3, record(tmp_path / "b.ts").rename, [path]).start()
        with pytest.raises(SourceError, match="replaced"):
            list(source)


def test_follow_reads_a_finished_mp4(tmp_path):
    assert len(read(record(tmp_path / "a.mp4"), follow=True)[0]) == 30
