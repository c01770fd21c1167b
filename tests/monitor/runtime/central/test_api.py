import threading

import pytest

import blurwatch
from tests.support.command import eventually, records, run


def test_watch_gives_the_records_of_the_command(spiked_video):
    from_python = [record.as_dict() for record in blurwatch.watch(spiked_video, frames=True)]
    assert from_python == records(run("watch", spiked_video, "--json", "--frames").stdout)
    assert {record["type"] for record in from_python} == {"frame", "alert", "summary"}


def test_by_default_a_clean_video_gives_only_its_summary(clean_video):
    (summary,) = blurwatch.watch(clean_video, name="back door", duration=2)
    assert isinstance(summary, blurwatch.Summary)
    assert (summary.stream, summary.frames, summary.alerts) == ("back door", 50, 0)


def test_options_reach_the_detector(spiked_video):
    assert list(blurwatch.watch(spiked_video, min_duration=5, roi=(0, 0, 1, 1)))[-1].alerts == 0


def test_closing_the_generator_stops_a_live_stream(clean_video):
    before = set(threading.enumerate())
    watching = blurwatch.watch(clean_video, follow=True, frames=True, timeout=3600)
    assert next(watching).index == 0
    watching.close()
    eventually(lambda: set(threading.enumerate()) <= before)


def test_a_missing_file_raises_source_error(tmp_path):
    with pytest.raises(blurwatch.SourceError, match=r"absent\.mp4"):
        list(blurwatch.watch(tmp_path / "absent.mp4"))


@pytest.mark.parametrize("option", [{"sensitivity": 9}, {"duration": 0}, {"roi": (0, 0, 1)}, {"name": ""}])
def test_a_bad_option_is_refused_before_iterating(option):
    with pytest.raises(ValueError):
        blurwatch.watch("any.mp4", **option)
