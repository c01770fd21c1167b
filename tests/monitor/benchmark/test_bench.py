import pytest

from blurwatch.benchmark import table
from blurwatch.benchmark.report import Ratio, Report, Timing
from tests.support.command import records, run


def test_bench_times_everything_on_the_users_video(clean_video):
    (report,) = records(run("bench", clean_video, "--json").stdout)
    assert (report["type"], report["width"], report["height"]) == ("bench", 320, 180)
    ms = {timing["name"]: timing["ms"] for timing in report["timings"]}
    kernels = {metric + twin for metric in ("reblur", "bbd", "haar") for twin in ("", " reference")}
    assert set(ms) == kernels | {"measure", "blurdetect", "decoding", "pipeline"}
    assert len(report["ratios"]) == 5
    for ratio in report["ratios"]:
        assert ratio["value"] == pytest.approx(ms[ratio["of"]] / ms[ratio["to"]], rel=0.05)
    assert report["peak_memory_mb"] > 10


@pytest.mark.parametrize(("video", "cause"), [("absent.mp4", "absent.mp4"), ("-", "needs a file")])
def test_bench_refuses_what_it_cannot_use(video, cause, tmp_path):
    result = run("bench", video, cwd=tmp_path)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 3
    assert cause in line


def test_the_table_gives_rates_ratios_and_memory(capsys):
    timings = [Timing("decoding", 0.004), Timing("pipeline", 0.005)]
    table.show(Report("[b]a.mp4", "h264", 64, 48, timings, [Ratio("pipeline", "decoding", 1.25)], 180.2))
    shown = " ".join(capsys.readouterr().out.split())
    assert all(part in shown for part in ("[b]a.mp4", "pipeline 200 5.00 1.25× decoding", "180 MB"))
