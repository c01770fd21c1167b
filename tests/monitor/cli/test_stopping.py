"""Ctrl-C, SIGTERM, --duration and a reader that leaves."""

import os
import signal

import pytest

from tests.support.command import PATIENCE, complaints, eventually, records, started

ENDLESS = ("--timeout", 3600)


def ended(process):
    """Waits with standard input still open, so that only being told to stop can have ended it."""
    status = process.wait(PATIENCE)
    return status, complaints(process.stderr.read().decode())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_a_signal_flushes_the_summary_of_a_pipe_that_fell_silent(number, clean_video):
    with started("watch", "-", "--json", "--frames", *ENDLESS, bufsize=0) as process:
        process.stdin.write(clean_video.read_bytes())
        assert records(process.stdout.readline())[0]["index"] == 0
        process.send_signal(number)
        assert ended(process) == (0, [])
        *frames, summary = records(process.stdout.read())
    assert summary["frames"] == len(frames) + 1


def test_ctrl_c_during_start_up_on_a_pipe_that_never_spoke(tmp_path):
    marker = tmp_path / "out.csv"
    with started("watch", "-", "--json", "--csv", marker, *ENDLESS) as process:
        eventually(marker.exists)
        process.send_signal(signal.SIGINT)
        assert ended(process) == (0, [])
        assert not records(process.stdout.read(), "alert")


@pytest.mark.slow
def test_ctrl_c_while_nobody_reads_the_output(clean_video):
    with started("watch", *[clean_video] * 4, "--json", "--frames", pipesize=4096, bufsize=0) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert ended(process) == (0, [])


def test_ctrl_c_while_the_demo_draws_leaves_no_files(tmp_path):
    with started("demo", env={**os.environ, "TMPDIR": str(tmp_path)}) as process:
        assert b"drawing" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert ended(process) == (0, [])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [["--frames"], []], ids=["writing", "with nothing to write"])
def test_a_closed_output_ends_a_live_stream_quietly(options, clean_video):
    with started("watch", clean_video, "--follow", *ENDLESS, *options) as process:
        process.stdout.close()
        assert ended(process) == (0, [])


@pytest.mark.slow
def test_duration_is_wall_time_on_a_live_source_and_silence_is_no_success():
    with started("watch", "-", "--duration", 0.5, *ENDLESS) as process:
        status, (line,) = ended(process)
    assert status == 3
    assert "no picture arrived within 0.5 s" in line
