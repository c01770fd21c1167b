"""Video that was not read is said, counted, and never passed as sharp."""

import pytest

from blurwatch.cli.arguments import segments_hint
from blurwatch.cli.session import exit_status
from blurwatch.outputs.text import describe_summary
from blurwatch.records import Frame, Summary
from blurwatch.records.status import Notice
from blurwatch.runtime.central.monitor import Outcome
from blurwatch.runtime.central.replay import Replay
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources import SourceOptions
from tests.support import command
from tests.support.changing import encoded, two_tracks
from tests.support.servers import eventually
from tests.support.watching import Watching


def watched(path, **options):
    with Watching([StreamSpec("a", str(path), SourceOptions(**options))]) as watching:
        eventually(lambda: watching.outcome)
    return watching


@pytest.mark.slow
def test_a_track_that_is_left_out_fails_the_check_until_one_is_chosen(tmp_path):
    path = two_tracks(tmp_path / "a.ts")
    done = command.run("watch", path, "--json", "--fail-on-alert")
    assert (done.returncode, command.records(done.stdout, "summary")[0]["unread"]) == (3, 1)
    assert "leaving out track 1" in done.stderr
    assert exit_status(watched(path, program=1).outcome, fail_on_alert=True) == 0


def test_a_lost_segment_fails_the_check_but_a_truncated_one_does_not(tmp_path):
    (tmp_path / "1.ts").write_bytes(encoded(".ts")[:-100])
    watching = watched(tmp_path)
    assert (watching.of(Summary)[0].damaged, exit_status(watching.outcome, fail_on_alert=True)) == (1, 0)
    (tmp_path / "2.ts").touch()
    watching = watched(tmp_path)
    assert Notice("a: left out 2.ts: the file is empty") in watching.of(Notice)
    assert "1 part unread" in describe_summary(watching.of(Summary)[0])
    assert (exit_status(watching.outcome), exit_status(watching.outcome, fail_on_alert=True)) == (0, 3)


@pytest.mark.slow
def test_a_report_says_that_video_went_unread_and_fails_the_check(tmp_path):
    (tmp_path / "1.ts").write_bytes(encoded(".ts", 60))
    (tmp_path / "2.ts").touch()
    assert command.run("report", tmp_path, "-o", tmp_path / "a.html", "--fail-on-alert").returncode == 3
    assert "were not read" in (tmp_path / "a.html").read_text()
    assert "No blur was found in what could be read of" in (tmp_path / "a.html").read_text()


def test_blur_that_was_seen_keeps_its_status():
    assert exit_status(Outcome(blur_fired=True, video_unread=True), fail_on_alert=True) == 1


def test_a_recording_that_is_resumed_across_a_change_gives_each_record_once(tmp_path):
    (tmp_path / "1.ts").write_bytes(encoded(".ts") + encoded(".ts", codec="libx265", mpegts_start_pid=300))
    (tmp_path / "2.ts").touch()
    (tmp_path / "3.mp4").write_bytes(encoded(".mp4"))
    first, second, replay = watched(tmp_path), watched(tmp_path), Replay(None)
    given = [frame for frame in first.of(Frame)[:30] if replay.is_new(frame)]
    replay.rewind()
    assert given + [frame for frame in second.of(Frame) if replay.is_new(frame)] == first.of(Frame)
    assert [(each.frames, each.unread) for each in first.of(Summary) + second.of(Summary)] == [(60, 1)] * 2


@pytest.mark.parametrize(("names", "is_given"), [(["00.mp4", "01.mp4"], True), (["a.mp4", "b.mp4"], False)])
def test_segments_that_are_named_one_by_one_get_a_hint(tmp_path, names, is_given):
    for name in names:
        (tmp_path / name).touch()
    hint = segments_hint([str(tmp_path / name) for name in names])
    assert (hint or "").endswith(f"give their folder instead: {tmp_path}") == is_given
