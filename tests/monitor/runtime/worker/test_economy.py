import random

import pytest

import blurwatch
from blurwatch.runtime.central import cores
from blurwatch.sources import SourceOptions, source
from tests.support import command
from tests.support.marks import slow
from tests.support.recordings import record


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return record(tmp_path_factory.mktemp("clip") / "a.mkv", 58, x264="keyint=22:bframes=2")


def analysed(path, **options):
    *frames, summary = blurwatch.watch(path, frames=True, **options)
    assert summary.frames == len(frames)
    return [frame.index for frame in frames], summary.frames + summary.skipped


def test_analyse_fps_takes_even_steps_and_keyframes_and_reads_no_others(clip, monkeypatch):
    reads = []
    monkeypatch.setattr(source, "read_qp", lambda *_: reads.append(1) or (None, None))
    assert analysed(clip, analyse_fps=5) == (sorted([*range(0, 58, 5), 22, 44]), 58)
    assert len(reads) == 14


def test_a_stream_of_keyframes_is_thinned_too(tmp_path):
    assert analysed(record(tmp_path / "a.mp4", 12, x264="keyint=1"), analyse_fps=5) == ([0, 5, 10], 12)


def test_a_rate_above_the_streams_skips_nothing(clip):
    assert analysed(clip, analyse_fps=60) == (list(range(58)), 58)


def test_keyframes_only_counts_the_frames_after_the_last(clip):
    assert analysed(clip, keyframes_only=True) == ([0, 22, 44], 58)


@pytest.mark.parametrize("mode", [{"analyse_fps": 2}, {"keyframes_only": True}])
@pytest.mark.parametrize(("duration", "frames"), [(1.2, 30), (2, 50), (9, 58)])
def test_frames_beyond_the_duration_are_not_skipped_ones(clip, mode, duration, frames):
    assert analysed(clip, duration=duration, **mode)[1] == frames


def test_the_command_takes_the_modes(clip):
    done = command.call("watch", clip, "--json", "--keyframes-only", "--analyse-fps", 0.5, "--threads", 2)
    (summary,) = command.records(done.stdout)
    assert (summary["frames"], summary["skipped"]) == (1, 57)


@pytest.mark.parametrize("option", [{"analyse_fps": 0}, {"analyse_fps": float("nan")}, {"threads": 0}])
def test_bad_values_are_refused(option):
    with pytest.raises(ValueError, match="must be"):
        blurwatch.watch("a.mp4", **option)


@pytest.mark.parametrize(
    ("usable", "addresses", "asked", "threads"),
    [
        (1, ["a.mp4"], None, 1),
        (2, ["a.mp4"], None, 7),
        (2, ["a.mp4", "b.mp4"], None, 1),
        (64, ["a.mp4"], None, 7),
        (64, ["rtsp://127.0.0.1/a"], None, 1),
        (1, ["a.mp4"], 6, 6),
    ],
)
def test_files_share_the_spare_cores(monkeypatch, usable, addresses, asked, threads):
    monkeypatch.setattr(cores, "usable_cores", lambda: usable)
    assert cores.with_threads(SourceOptions(), addresses[0], addresses, asked).threads == threads


@pytest.mark.parametrize(
    ("flipped", "seed"),
    [(0, 0), (30, 0), *slow(*((30, seed) for seed in range(1, 6)))],
)
@pytest.mark.parametrize("open_gop", [0, 1])
def test_threads_change_no_record_even_of_a_damaged_file(tmp_path, open_gop, flipped, seed):
    path = record(tmp_path / "a.mp4", 120, x264=f"crf=24:bframes=3:b-adapt=0:open-gop={open_gop}")
    data, chance = bytearray(path.read_bytes()), random.Random(seed)
    for _ in range(flipped):
        data[chance.randrange(len(data) // 2, len(data) * 3 // 4)] ^= 255
    path.write_bytes(data)
    one, *several = (list(blurwatch.watch(path, frames=True, threads=threads)) for threads in (1, 2, 4))
    assert several == [one, one]
    assert bool(one[-1].damaged) == bool(flipped)
