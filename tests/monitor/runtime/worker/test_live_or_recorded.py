"""Whether an HTTP address is live goes by its answer and its pace, whatever its name."""

import pytest

from blurwatch.records import Alert, Frame, Summary
from blurwatch.records.status import Failure, Notice, Opened
from blurwatch.runtime.common import retrying
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources.pace import Pace
from tests.support.changing import FRAGMENTED, encoded
from tests.support.recordings import FPS
from tests.support.senders import http_server
from tests.support.servers import eventually, free_port
from tests.support.watching import Watching


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(retrying, "_USUAL", (0.02, 0.1))


def arrivals(seconds, speed=1.0, backlog=0.0, burst=1):
    """When each frame comes. The first `backlog` seconds come at once, and the rest in bursts."""
    for frame in range(round(seconds * FPS)):
        yield max(0, (frame // burst + 1) * burst / FPS - backlog) / speed, frame / FPS


@pytest.mark.parametrize(
    ("frames", "is_complete", "is_recording"),
    [
        (arrivals(10), True, False),
        (arrivals(3600), True, False),
        (arrivals(0.5), True, False),
        (arrivals(9, burst=50), True, False),
        (arrivals(12, backlog=8), True, False),
        (arrivals(2, backlog=2), False, False),
        (arrivals(10, speed=0.5), False, False),
        (arrivals(2, speed=1000), True, True),
        (arrivals(14, speed=2), True, True),
        (arrivals(14, speed=0.5), True, True),
        (arrivals(14, speed=1000), False, True),
    ],
)
def test_the_pace_tells_a_download_from_a_live_stream(frames, is_complete, is_recording):
    pace = Pace()
    for now, t in frames:
        pace.note(now, t, held_up=False)
    assert pace.was_recording(0, is_complete=is_complete) == is_recording


def to_the_end(address, **options):
    with Watching([StreamSpec("cam", address)], workers=0, **options) as watching:
        eventually(lambda: watching.outcome)
    return watching


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "chunked"), [(".ts", False), (".mp4", True)])
def test_a_live_stream_named_like_a_file_is_reconnected(suffix, chunked):
    body = encoded(suffix, 75, **(FRAGMENTED if suffix == ".mp4" else {}))
    with http_server(lambda request: request.send_over(3, body, chunked=chunked)) as site:
        spec = StreamSpec("cam", f"{site}/api/stream{suffix}?src=cam", down_after=0)
        with Watching([spec], workers=0) as watching:
            watching.wait_for(Alert, kind="stream_down", state="resolved")
    assert watching.of(Failure) == []


@pytest.mark.parametrize("name", ["a.ts", "download"])
@pytest.mark.parametrize("chunked", [True, False])
def test_a_download_of_unstated_length_is_read_once(name, chunked):
    with http_server(lambda request: request.send_over(0, encoded(".ts", 250), chunked=chunked)) as site:
        watching = to_the_end(f"{site}/{name}")
    assert [(each.frames, each.alerts) for each in watching.of(Summary)] == [(250, 0)]
    assert any("taken for a recording" in notice.message for notice in watching.of(Notice))


def test_a_stored_file_is_a_recording_at_any_pace():
    with http_server(
        lambda request: request.send_over(0.4, encoded(".ts", 10), chunked=True, ETag='"1"')
    ) as site:
        assert [each.live for each in to_the_end(site).of(Opened)] == [False]


@pytest.mark.parametrize("headers", [{}, {"ETag": '"1"'}])
def test_a_download_that_breaks_off_is_a_failure(headers):
    def answer(request):
        request.send_over(0, encoded(".ts", 500), chunked=True, complete=False, **headers)

    with http_server(answer) as site:
        (failure,) = to_the_end(f"{site}/a.ts").of(Failure)
    assert "connection was lost" in failure.message


def test_a_service_waits_for_a_server_but_not_for_a_missing_file():
    statuses = iter([503, 200, 404])
    with http_server(lambda request: request.send_whole(encoded(".ts"), next(statuses))) as site:
        with Watching([StreamSpec("cam", f"{site}/a.ts", down_after=0)], workers=0, service=True) as watching:
            assert watching.wait_for(Summary).frames == 20
        assert [alert.state for alert in watching.of(Alert)] == ["firing", "resolved"]
        assert "404" in to_the_end(f"{site}/a.ts", service=True).of(Failure)[0].message


@pytest.mark.slow
def test_a_service_polls_a_snapshot_address_unasked():
    picture = encoded(".mjpeg", 1, codec="mjpeg")
    with http_server(lambda request: request.send_whole(picture, Content_Type="image/jpeg")) as site:
        assert len(to_the_end(site).of(Frame)) == 1
        with Watching([StreamSpec("cam", site)], workers=0, service=True) as watching:
            assert watching.wait_for(Frame, 2).t >= 0.9


def test_a_stream_that_never_connected_counts_as_unread():
    spec = StreamSpec("cam", f"http://127.0.0.1:{free_port()}/", down_after=0)
    with Watching([spec], workers=0, service=True) as watching:
        watching.wait_for(Alert, kind="stream_down")
    assert (watching.of(Summary)[0].unread, watching.outcome.video_unread) == (1, True)
