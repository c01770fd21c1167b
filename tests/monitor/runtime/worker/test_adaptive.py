"""Adaptive decoding, on a drawn camera that real encoders have coded."""

import os
import threading
from dataclasses import replace
from functools import cache
from itertools import pairwise

import av
import numpy as np
import pytest

import blurwatch
from blurwatch.records import Alert, Frame, Stats
from blurwatch.runtime.common.protocol import Position, Show
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker import selection
from blurwatch.runtime.worker.stream import StreamRun
from blurwatch.settings import Settings
from blurwatch.sources import SourceOptions, gate
from blurwatch.sources.packet_queue import PacketQueue
from tests.support import command
from tests.support.marks import slow
from tests.support.recordings import packets_of
from tests.support.scenes import blurred, leaves

FPS, GOP, FRAMES = 10, 20, 160
FAULT = 10.7  # seconds; in the middle of a GOP
_X264 = f"crf=24:keyint={GOP}:scenecut=0:cpu-independent=1:bframes=0"
_X265 = f"crf=24:keyint={GOP}:scenecut=0:log-level=none:pools=none:frame-threads=1"
ENCODERS = {
    "h264": ("libx264", {"x264-params": _X264}),
    "b-frames": ("libx264", {"x264-params": f"{_X264}:bframes=3:b-adapt=0"}),
    "open gop": ("libx264", {"x264-params": f"{_X264}:bframes=2:b-adapt=0:open-gop=1"}),
    "intra refresh": ("libx264", {"x264-params": f"{_X264}:intra-refresh=1"}),
    "hevc": ("libx265", {"preset": "ultrafast", "x265-params": f"{_X265}:bframes=2"}),
    "mpeg4": ("mpeg4", {"g": str(GOP), "qmin": "3", "qmax": "3"}),
    "mjpeg": ("mjpeg", {"qmin": "3", "qmax": "3", "strict": "-1"}),
}


def scene(index, fault, width):
    if fault == "frozen":
        index = min(index, round(FAULT * FPS))
    luma = leaves(1, width, 144).copy()
    left = abs(index * 5 % 40 - 20) * 3
    luma[60:90, 80 + left : 110 + left] = leaves(2, width, 144)[:30, :30]
    if index < FAULT * FPS:
        return luma
    return blurred(luma, 2.5) if fault == "blur" else luma * 0 + 16 if fault == "black" else luma


@pytest.fixture(scope="module")
def camera(tmp_path_factory):
    @cache
    def film(encoder="h264", fault=None, suffix=".mkv", width=256):
        path, (codec, options) = tmp_path_factory.mktemp("camera") / f"a{suffix}", ENCODERS[encoder]
        with av.open(str(path), "w") as container:
            stream = container.add_stream(codec, FPS, options=options)
            stream.width, stream.height, stream.pix_fmt, stream.thread_count = width, 144, "yuv420p", 1
            for index in range(FRAMES):
                planes = np.vstack([scene(index, fault, width), np.full((72, width), 128, np.uint8)])
                frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
                frame.pts = index
                container.mux(stream.encode(frame))
            container.mux(stream.encode())
        return path

    return film


def watch(path, **options):
    """The frames by index, the alerts that fired, and the summary."""
    *records, summary = blurwatch.watch(
        path, frames=True, **{"content": "camera", "adaptive": True} | options
    )
    frames = {record.index: record for record in records if isinstance(record, Frame)}
    assert list(frames) == sorted(frames)
    assert len(frames) == summary.frames
    return frames, [each for each in records if isinstance(each, Alert) and each.state == "firing"], summary


def run(address, react=lambda *_: None, **options):
    """The worker's own records. `react` is given the run and each of them."""
    records = []
    spec = StreamSpec(
        "gate", str(address), SourceOptions(adaptive=True), Settings(content="camera"), **options
    )
    stream = StreamRun(spec, lambda record, _: (records.append(record), react(stream, record)), frames=True)
    stream.run()
    return lambda kind: [record for record in records if isinstance(record, kind)]


def piped(path, folder):
    os.mkfifo(fifo := folder / "fifo")
    threading.Thread(target=fifo.write_bytes, args=(path.read_bytes(),), daemon=True).start()
    return fifo


@pytest.mark.parametrize(
    ("encoder", "suffix"),
    [
        *((encoder, ".mkv") for encoder in ("h264", "open gop", "mpeg4")),
        ("hevc", ".hevc"),
        *slow(("b-frames", ".ts"), ("b-frames", ".h264"), ("hevc", ".mp4"), ("mjpeg", ".avi")),
    ],
)
def test_a_calm_camera_is_sampled_exactly_and_nothing_counts_as_lost(camera, encoder, suffix):
    path = camera(encoder, suffix=suffix)
    frames, alerts, summary = watch(path)
    every = watch(path, adaptive=False)[0]
    for index, frame in frames.items():  # a second of which frames were left out has no quality
        assert frame in (every[index], replace(every[index], quality=None))
    assert summary.undecoded == FRAMES - summary.frames > FRAMES / 3
    assert (summary.skipped, summary.damaged, alerts, summary.duration) == (0, 0, [], 15.9)


@pytest.mark.parametrize(
    ("encoder", "fault"),
    [("h264", "blur"), ("h264", "frozen"), *slow(("h264", "black"), ("hevc", "blur"), ("mpeg4", "blur"))],
)
def test_a_fault_in_the_middle_of_a_gop_wakes_it_and_has_the_right_onset(camera, encoder, fault):
    frames, (alert,), summary = watch(camera(encoder, fault))
    (expected,) = watch(camera(encoder, fault), adaptive=False)[1]
    assert alert.kind == expected.kind == fault
    assert (alert.start, alert.t) == pytest.approx((expected.start, expected.t), abs=0.31)
    assert summary.undecoded > GOP
    assert set(range(100, FRAMES)) <= set(frames)


def test_the_packets_tell_of_a_fault_before_the_next_keyframe(camera, monkeypatch):
    taken, take, alerted_after = [], gate.Gate.take, []
    monkeypatch.setattr(gate.Gate, "take", lambda *arguments: taken.append(1) or take(*arguments))
    run(
        camera("h264", "blur"),
        lambda _, record: isinstance(record, Alert) and alerted_after.append(len(taken)),
    )
    assert FAULT * FPS < alerted_after[0] < 120


def test_a_recording_gives_the_same_records_every_time(camera):
    assert watch(camera("h264", "blur")) == watch(camera("h264", "blur"), threads=4)


@pytest.mark.parametrize("options", [{"content": "programme"}, {"limits": {"haar": 99}}])
def test_some_streams_never_sleep(camera, options):
    assert watch(camera(), **options) == watch(camera(), adaptive=False, **options)


def test_a_camera_must_prove_to_be_one(camera):
    frames, _, summary = watch(camera(), content="auto")
    assert set(range(9 * FPS)) <= set(frames)
    assert summary.undecoded


@pytest.mark.parametrize(("bound", "value"), [("LONGEST_SLEEP", 3.0), ("MOST_KEPT_BYTES", 30_000)])
def test_intra_refresh_is_decoded_whole_and_within_the_bounds(camera, monkeypatch, bound, value):
    monkeypatch.setattr(gate, bound, value)
    lengths, release = [], gate.Gate.release
    monkeypatch.setattr(gate.Gate, "release", lambda self: lengths.append(len(self.kept)) or release(self))
    frames, alerts, summary = watch(camera("intra refresh"))
    assert (len(frames), alerts, summary.damaged) == (FRAMES, [], 0)
    assert 10 < max(lengths) <= 32


@pytest.mark.parametrize("duration", [11.3, 12])
@pytest.mark.parametrize("analyse_fps", [None, 2])
def test_every_frame_of_a_duration_is_counted_once(camera, duration, analyse_fps):
    frames, _, summary = watch(camera(), duration=duration, analyse_fps=analyse_fps)
    assert summary.frames + summary.skipped + summary.undecoded == round(duration * FPS)
    assert summary.undecoded > GOP
    assert bool(summary.skipped) == bool(analyse_fps)
    assert {80, 81} <= set(frames)


def test_a_loss_among_kept_packets_is_counted(camera, tmp_path):
    packets = packets_of(camera(suffix=".h264"))
    (path := tmp_path / "a.h264").write_bytes(b"".join(packets[:110] + packets[111:]))
    summary = watch(path)[2]
    assert summary.damaged == watch(path, adaptive=False)[2].damaged > 0
    assert summary.undecoded


@pytest.mark.parametrize(("encoder", "width"), [("h264", 320), *slow(("hevc", 256))])
def test_it_sleeps_again_after_a_change_of_size_or_codec(camera, tmp_path, encoder, width):
    parts = camera(suffix=".ts"), camera(encoder, suffix=".ts", width=width)
    (path := tmp_path / "a.ts").write_bytes(b"".join(part.read_bytes() for part in parts))
    frames, _, summary = watch(path)
    assert (summary.frames + summary.undecoded, summary.skipped) == (2 * FRAMES, 0)
    assert summary.damaged == watch(path, adaptive=False)[2].damaged
    assert set(range(FRAMES - 5, FRAMES + 5)) <= set(frames)
    if encoder == "h264":
        return  # the wider picture is another view, which raises an alert and so keeps it awake
    assert len([index for index in frames if index >= FRAMES]) < FRAMES - GOP


def test_statistics_have_the_whole_bit_rate_and_the_undecoded_frames(camera):
    stats = [each for each in run(camera())(Stats) if 8 <= each.t <= 14]
    true_kbps = 8 * sum(map(len, packets_of(camera()))) * FPS / FRAMES / 1000
    assert [each.kbps for each in stats] == pytest.approx([true_kbps] * 4, rel=0.2)
    assert [(each.fps, each.skipped, each.health) for each in stats] == [(FPS, 0, "ok")] * 4
    assert {later.undecoded - earlier.undecoded for earlier, later in pairwise(stats)} == {GOP - 2}


@pytest.mark.parametrize("live", [True, False])
def test_a_viewer_wakes_a_live_stream_and_no_recording(camera, tmp_path, live):
    def look(stream, record):
        if isinstance(record, Frame) and record.index == 81:
            stream._pipeline.previewer.lease(Show("gate", False, 600))

    path = camera(suffix=".ts")
    indices = {frame.index for frame in run(piped(path, tmp_path) if live else path, look)(Frame)}
    assert 70 not in indices
    assert (set(range(80, FRAMES)) <= indices) == live


def test_overload_sheds_kept_packets_apart_from_the_undecoded_and_then_sleeps_again(
    camera, tmp_path, monkeypatch
):
    def decodes(_, packet):
        return not 8.05 < packet.t < 9.95

    monkeypatch.setattr(selection.Selection, "decodes", decodes)
    monkeypatch.setattr(gate, "_MOST_PARTIAL_GOPS", 2)
    records = run(piped(camera(suffix=".ts"), tmp_path))
    summary = records(Position)[-1].so_far
    assert (summary.skipped, summary.damaged, records(Alert)) == (GOP - 1, 0, [])
    assert summary.frames + summary.skipped + summary.undecoded == FRAMES
    assert all(frame.t == pytest.approx(frame.index / FPS) for frame in records(Frame))
    assert 130 not in {frame.index for frame in records(Frame)}


def test_a_wait_for_a_packet_that_is_dropped_is_no_lag(camera, tmp_path, monkeypatch):
    take, waits = PacketQueue.take, []

    def take_with_one_wait(queue, timeout):
        event = take(queue, timeout)
        if isinstance(event, tuple) and len(event) == 3 and event[2]:
            return *event[:2], event[2]._replace(awaited=round(event[2].t * FPS) == 70)
        return event

    def decodes(_, packet):
        waits.extend([packet.t] * packet.awaited)
        return True

    monkeypatch.setattr(PacketQueue, "take", take_with_one_wait)
    monkeypatch.setattr(selection.Selection, "decodes", decodes)
    run(piped(camera(suffix=".ts"), tmp_path))
    assert waits == [8.0]


def test_the_command_takes_it_and_keyframes_only_overrides_it(camera):
    def summary(*flags):
        done = command.call("watch", camera(), "--json", "--adaptive", "--content", "camera", *flags)
        return command.records(done.stdout)[-1]

    assert summary()["undecoded"] == watch(camera())[2].undecoded
    assert [summary("--keyframes-only")[key] for key in ("frames", "undecoded")] == [FRAMES // GOP, 0]
