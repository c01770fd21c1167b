"""`--min-quality` as a gate, and the report's advice on it."""

import pytest

from tests.support.command import call, complaints, records
from tests.support.recordings import record
from tests.support.reports import Page


def test_a_stream_passes_a_low_minimum(clean_video):
    result = call("watch", clean_video, "--min-quality", 30, "--fail-on-alert")
    assert (result.returncode, complaints(result.stderr)) == (0, [])


def test_a_stream_fails_a_minimum_that_it_cannot_reach(clean_video):
    result = call("watch", clean_video, "--min-quality", 100, "--fail-on-alert", "--json")
    (alert,) = records(result.stdout, "alert")
    assert (result.returncode, alert["kind"], alert["cause"]) == (1, "blur", "compression")
    assert 30 < alert["evidence"]["quality"]["current"] < 100


@pytest.mark.parametrize("command", ["watch", "report"])
def test_a_codec_without_a_score_does_not_pass(tmp_path, command):
    record(tmp_path / "yard.avi", 30, codec="mjpeg", pix_fmt="yuvj420p")
    output = ["-o", "report.html"] if command == "report" else []
    result = call(command, "yard.avi", "--min-quality", 80, "--fail-on-alert", *output, cwd=tmp_path)
    words = "yard: cannot vouch for a quality of 80: mjpeg has no score"
    assert (result.returncode, words in result.stderr) == (3, True)
    if output:
        assert words in Page((tmp_path / "report.html").read_text()).text


@pytest.mark.parametrize(
    "flags",
    [["--target-quality", "nan"], ["--target-quality", "101"], ["--min-quality", "80", "--keyframes-only"]],
)
def test_a_bad_target_or_a_gate_that_could_never_fire_is_refused(clean_video, tmp_path, flags):
    result = call("report", clean_video, "-o", tmp_path / "report.html", *flags)
    (line,) = complaints(result.stderr)
    assert (result.returncode, "quality" in line) == (2, True)
