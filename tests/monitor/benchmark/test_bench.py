from types import SimpleNamespace

import av
import pytest

import blurkernels
from blurwatch.benchmark import footage, pipeline_cost, suite, table
from blurwatch.benchmark.agreement import disagreements
from blurwatch.benchmark.capacity import Demand, estimate
from blurwatch.benchmark.machine import Machine
from blurwatch.benchmark.results import BenchResult, Ratio, Timing
from blurwatch.cli import app
from blurwatch.sources.decoder import Decoder
from tests.support.command import call, records, run
from tests.support.recordings import packets_of, read, record, texture


def report_with(disagreements):
    machine = Machine("Abacus", 2, 8000)
    timings = [Timing.of("decoding", [0.004]), Timing.of("pipeline", [0.004, 0.006])]
    ratios = [Ratio("pipeline", "decoding", 1.25)]
    capacity = estimate(Demand(25, 6, 40, 130), machine)
    sparing = estimate(Demand(25, 1.2, 40, 130), machine)
    return BenchResult(
        "[b]a.mp4", "h264", 64, 48, timings, ratios, disagreements, 180.2, machine, capacity, sparing, 0.08
    )


@pytest.mark.slow
def test_bench_times_everything_on_the_users_video(clean_video):
    result = run("bench", clean_video, "--json")
    (report,) = records(result.stdout)
    assert (result.returncode, report["disagreements"]) == (0, [])
    assert (report["type"], report["width"], report["height"]) == ("bench", 320, 180)
    timings = {timing["name"]: timing for timing in report["timings"]}
    kernels = {metric + twin for metric in ("reblur", "bbd", "haar") for twin in ("", " reference")}
    assert set(timings) == kernels | {"measure", "laplacian", "blurdetect", "decoding", "pipeline"}
    assert timings["decoding"]["samples"] == timings["pipeline"]["samples"] >= 99
    assert len(report["ratios"]) == 6
    for ratio in report["ratios"]:
        assert ratio["value"] == pytest.approx(
            timings[ratio["of"]]["ms"] / timings[ratio["to"]]["ms"], abs=0.01
        )
    assert report["peak_memory_mb"] > 10
    assert report["capacity"]["demand"]["fps"] == 25
    assert report["capacity"]["demand"]["live_ms"] >= timings["pipeline"]["ms"]
    assert report["adaptive_capacity"]["demand"]["fps"] == 25
    assert 0 < report["adaptive_decoded"] <= 1


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["absent.mp4"], 3, "absent.mp4"),
        (["-"], 3, "needs a file"),
        (["brief.mp4"], 3, "more than 7 frames"),
        (["--size", "8k"], 2, "360p, 720p, 1080p, 4k"),
        (["brief.mp4", "--size", "4K"], 2, "its own size"),
    ],
)
def test_bench_refuses_what_it_cannot_use(arguments, status, cause, tmp_path):
    record(tmp_path / "brief.mp4", 3)
    result = call("bench", *arguments, cwd=tmp_path)
    (line,) = result.stderr.splitlines()
    assert result.returncode == status
    assert cause in line


def test_percentiles_are_by_nearest_rank():
    timing = Timing.of("any", [ms / 1000 for ms in range(200, 0, -1)])
    assert (timing.ms, timing.p50_ms, timing.p99_ms, timing.samples) == (100.5, 100, 198, 200)


def test_each_frame_is_charged_for_one_packet_though_b_frames_come_in_groups(tmp_path, monkeypatch):
    feed, packets = Decoder.feed, []
    monkeypatch.setattr(Decoder, "feed", lambda *arguments: packets.append(1) or feed(*arguments))
    monkeypatch.setattr(pipeline_cost, "time", SimpleNamespace(process_time=lambda: len(packets)))
    path = record(tmp_path / "a.mp4", 40, x264="bframes=3:b-adapt=0:keyint=40")
    assert pipeline_cost.watching_times(str(path), 30, lambda _: None) == [1] * 29


@pytest.mark.parametrize(
    ("name", "codec", "pix_fmt"), [("a.y4m", "rawvideo", "yuv420p"), ("a.mov", "prores", "yuv422p10le")]
)
def test_a_video_that_cannot_be_looped_is_timed_as_it_is(tmp_path, name, codec, pix_fmt):
    cost = pipeline_cost._adaptive_cost(record(tmp_path / name, 10, codec=codec, pix_fmt=pix_fmt), 25)
    assert cost.decoded == 1


def test_a_loop_ends_at_its_limit_of_bytes(tmp_path):
    piece = record(tmp_path / "piece.mp4", 10)
    footage.loop(piece, tmp_path / "whole.nut", 60, 25, 2.5 * sum(map(len, packets_of(piece))))
    assert len(packets_of(tmp_path / "whole.nut")) == 30


def test_a_wrong_score_is_noticed(monkeypatch):
    luma = texture(0)
    assert disagreements(luma) == disagreements(luma * 0) == []
    haar = blurkernels.haar
    monkeypatch.setattr(blurkernels, "haar", lambda luma: haar(luma) * 1.0001)
    (line,) = disagreements(luma)
    assert line.startswith("haar gives")


def test_a_wrong_tile_is_noticed(monkeypatch):
    measured = blurkernels.measure(texture(0))
    measured.tiles.thumbnail[2, 3] += 1
    monkeypatch.setattr(blurkernels, "measure", lambda _: measured)
    (line,) = disagreements(texture(0))
    assert "thumbnail" in line


def test_a_disagreement_fails_the_command(monkeypatch, capfd):
    monkeypatch.setattr(suite, "run", lambda *_: report_with(["haar gives 1"]))
    assert app.run(["bench", "a.mp4"]) == 3
    shown = capfd.readouterr()
    assert "DISAGREE" in shown.out
    assert "haar gives 1" in shown.err


def test_the_tables_give_rates_ratios_memory_and_an_answer(capsys):
    table.show_timings(report_with([]))
    table.show_capacity([report_with([])])
    shown = " ".join(capsys.readouterr().out.split())
    for part in ("[b]a.mp4", "pipeline 200 4.00 6.00 2 1.25× decoding", "180 MB", "About 10 streams", "25%"):
        assert part in shown
    assert "--adaptive 25 8% 1.20 40 50 cpu" in shown
    assert "With --adaptive, about 50 at 48p" in shown


def test_a_repeated_video_plays_the_same_pictures_on_a_steady_clock(tmp_path):
    piece = record(tmp_path / "piece.mp4", 10, x264="bframes=2")
    footage.repeat(piece, tmp_path / "whole.mp4", 3)
    pictures, _ = read(tmp_path / "whole.mp4")
    assert [picture.luma.tobytes() for picture in pictures] == [p.luma.tobytes() for p in read(piece)[0]] * 3
    with av.open(tmp_path / "whole.mp4") as container:
        assert [frame.time for frame in container.decode()] == pytest.approx([n / 25 for n in range(30)])
