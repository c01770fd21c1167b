"""Real servers that die, freeze, refuse and come back."""

import os
import signal
import socket
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import av
import pytest

import blurwatch
from blurwatch.records import Alert, Frame, Summary
from blurwatch.records.checkpoints import Snapshots
from blurwatch.records.status import Connection, Failure, Notice, Opened
from blurwatch.runtime.common import retrying
from blurwatch.runtime.common.retrying import Backoff
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources import SourceOptions
from tests.support.recordings import packets_of, record
from tests.support.requirements import require_rtsp_server
from tests.support.rtsp import RtspServer
from tests.support.servers import eventually, ffmpeg, free_port, http_folder
from tests.support.watching import Watching

PATIENT = SourceOptions(timeout=60)


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(retrying, "_USUAL", (0.02, 0.1))


@pytest.mark.slow
def test_a_killed_server_that_returns_at_another_resolution(camera, tmp_path):
    larger = record(tmp_path / "b.mp4", 50, size=(256, 144))
    with Watching([StreamSpec("gate", camera.url("main"), PATIENT, down_after=0.3)]) as watching:
        watching.wait_for(Frame, 30)
        camera.stop()
        down = watching.wait_for(Alert, state="firing")
        with RtspServer({"main": larger}, ("admin", "hun#t@er/2"), camera.port, loop=True):
            back = watching.wait_for(Alert, state="resolved")
            watching.wait_for_more(30)
            alerts, connections = watching.of(Alert), watching.of(Connection)
    assert alerts == [down, back]
    assert (down.kind, down.cause, down.id) == ("stream_down", "unknown", back.id)
    assert "connection" in down.message
    assert [(state.up, state.reconnections) for state in connections] == [(True, 0), (False, 0), (True, 1)]
    assert [opened.width for opened in watching.of(Opened)] == [160, 256]
    assert watching.of(Snapshots, alert_id=down.id)[0].before.startswith(b"\xff\xd8")
    assert not watching.outcome.source_failed
    assert "t@er" not in repr(watching.records)
    watching.assert_unbroken("gate")


@pytest.mark.slow
def test_a_frozen_server(camera, hurried):
    spec = StreamSpec("gate", camera.url("main"), SourceOptions(timeout=2), down_after=1)
    with Watching([spec], workers=0, service=True) as watching:
        watching.wait_for(Frame, 5)
        os.kill(camera.pid, signal.SIGSTOP)
        down = watching.wait_for(Alert, kind="stream_down", state="firing")
        os.kill(camera.pid, signal.SIGCONT)
        watching.wait_for(Alert, id=down.id, state="resolved")
        watching.wait_for_more()
    assert "in 2 s" in down.message or "for 2 s" in down.message
    watching.assert_unbroken("gate")


def test_a_goodbye_is_a_disconnection_that_leaves_nothing_behind(tmp_path, hurried):
    def held():
        return len({*threading.enumerate(), *Path("/dev/fd").iterdir()})

    require_rtsp_server()
    with RtspServer({"main": record(tmp_path / "a.mp4", 5)}) as server:
        before = held()
        spec = StreamSpec("gate", server.url("main"), PATIENT, down_after=600)
        with Watching([spec], workers=0) as watching:
            watching.wait_for(Connection, reconnections=4)
        eventually(lambda: held() <= before)
        summary = list(blurwatch.watch(server.url("main"), reconnect=False, timeout=60))[-1]
    assert not watching.of(Alert, kind="stream_down")
    assert len(watching.of(Notice, message="gate: the sender ended the stream; reconnecting")) == 1
    watching.assert_unbroken("gate")
    assert summary.frames == 5


@pytest.mark.slow
def test_only_a_service_retries_a_camera_at_its_limit_of_clients(lap, hurried):
    require_rtsp_server()
    with ExitStack() as stack:
        full = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        port = full.getsockname()[1]
        spec = StreamSpec("gate", f"rtsp://127.0.0.1:{port}/main", SourceOptions(timeout=1), down_after=0)
        with Watching([spec], workers=0) as once:
            eventually(lambda: once.outcome)
        assert once.outcome.source_failed
        assert (len(once.of(Failure)), once.of(Alert | Summary)) == (1, [])

        service = stack.enter_context(Watching([spec], workers=0, service=True))
        assert "limit of clients" in service.wait_for(Alert, state="firing").message
        full.close()
        stack.enter_context(RtspServer({"main": lap}, port=port, loop=True))
        service.wait_for(Alert, state="resolved")
        assert service.wait_for(Frame).t == 0


@pytest.mark.slow
def test_a_wrong_password_waits_longer_and_the_duration_still_ends_it(camera, monkeypatch):
    denials = []
    monkeypatch.setattr(Backoff, "next_wait", lambda _, held, denied: denials.append(denied) or 3600)
    spec = StreamSpec("gate", camera.url("main").replace("hun", "bun"), PATIENT, duration=3, down_after=0)
    with Watching([spec], workers=0, service=True) as watching:
        eventually(lambda: watching.outcome, 180)
    assert denials == [True]
    assert "wrong user name or password" in watching.of(Alert)[0].message
    assert not watching.outcome.source_failed


def test_waits_double_with_jitter_until_a_connection_holds():
    backoff = Backoff()
    limits = [0.5, 1, 2, 4, 8, 16, 20, 20]
    assert all(limit / 2 <= backoff.next_wait(held=1) <= limit for limit in limits)
    assert all(limit / 2 <= backoff.next_wait(0, denied=True) <= limit for limit in (60, 120, 240))
    after_holding = {backoff.next_wait(held=60) for _ in range(20)}
    assert len(after_holding) > 1
    assert max(after_holding) <= 0.5


@pytest.mark.slow
def test_a_late_first_keyframe_is_waited_for_on_one_connection(tmp_path):
    require_rtsp_server()
    packets = packets_of(record(tmp_path / "a.h264", 150, x264="keyint=100"))
    headers = packets[0][: packets[0].index(b"\0\0\1\6")]
    (tmp_path / "late.h264").write_bytes(headers + b"".join(packets[1:]))
    with RtspServer({"main": tmp_path / "late.h264"}) as server:
        spec = StreamSpec("gate", server.url("main"), SourceOptions(timeout=3), down_after=0)
        with Watching([spec], workers=0, service=True) as watching:
            first = watching.wait_for(Frame)
    assert watching.of(Alert | Connection | Frame)[:2] == [Connection("gate", True, 0), first]


@pytest.mark.slow
def test_audio_does_not_hide_dead_video_or_keep_the_connection(lap):
    port = free_port()
    sound = ["-re", "-f", "lavfi", "-i", "sine", "-map", "0:v", "-map", "1:a", "-c:v", "copy", "-c:a", "mp2"]
    muxing = ["-max_interleave_delta", 100_000, "-f", "mpegts", f"tcp://127.0.0.1:{port}?listen"]
    spec = StreamSpec("gate", f"tcp://127.0.0.1:{port}", SourceOptions(timeout=2), down_after=600)
    with (
        ffmpeg("-re", "-i", lap, *sound, *muxing) as sender,
        Watching([spec], workers=0, service=True) as run,
    ):
        run.wait_for(Frame)
        sender.wait(60)  # its sound is endless, so only our hanging up ends it
        eventually(lambda: not run.of(Connection)[-1].up)


@pytest.mark.slow
def test_a_live_playlist_ends_only_with_its_end_tag(tmp_path, hurried):
    playlist = record(tmp_path / "a.m3u8", 60, muxing={"hls_time": "0.8", "hls_list_size": "0"})
    finished = playlist.read_text()

    def publish(text):
        (tmp_path / "next").write_text(text)
        (tmp_path / "next").rename(playlist)

    publish(finished.replace("#EXT-X-ENDLIST\n", ""))
    with http_folder(tmp_path) as site:
        spec = StreamSpec("feed", f"{site}/a.m3u8", PATIENT, down_after=0)
        with Watching([spec], workers=0) as watching:
            watching.wait_for(Frame)
            playlist.unlink()
            watching.wait_for(Alert, kind="stream_down", state="firing")
            publish(finished.replace("#EXT-X-ENDLIST\n", ""))
            watching.wait_for(Alert, kind="stream_down", state="resolved")
            publish(finished)
            assert not eventually(lambda: watching.outcome).source_failed
    watching.assert_unbroken("feed")


@pytest.mark.slow
def test_lost_rtp_packets_are_damage_and_not_blur(clean_video):
    def relay_with_loss(inlet, port):
        with suppress(OSError):
            for serial in range(1, 10**6):
                datagram = inlet.recv(2048)
                if not (lossy.is_set() and serial % 9 == 0):
                    inlet.sendto(datagram, ("127.0.0.1", port))

    lossy, port = threading.Event(), free_port(socket.SOCK_DGRAM)
    with socket.socket(type=socket.SOCK_DGRAM) as inlet:
        inlet.bind(("127.0.0.1", 0))
        inlet.settimeout(60)
        threading.Thread(target=relay_with_loss, args=(inlet, port), daemon=True).start()
        # Control packets, which would go to the next port up, join the data.
        target = "rtp://127.0.0.1:{0}?rtcpport={0}&pkt_size=400".format(inlet.getsockname()[1])
        sending = ["-re", "-stream_loop", -1, "-i", clean_video, "-c", "copy", "-f", "rtp_mpegts", target]
        spec = StreamSpec("gate", f"rtp://127.0.0.1:{port}", PATIENT)
        with ffmpeg(*sending), Watching([spec], workers=0, service=True) as watching:
            watching.wait_for(Frame, 75)
            lossy.set()
            watching.wait_for_more(100)
    assert watching.of(Summary)[0].damaged > 5
    assert any("packet loss" in notice.message for notice in watching.of(Notice))
    assert sum("packet loss" in notice.message for notice in watching.of(Notice)) <= 2
    assert not watching.of(Alert, kind="blur")


def test_a_named_pipe_is_reopened_on_request(tmp_path, hurried):
    recording = record(tmp_path / "a.ts", 20).read_bytes()
    os.mkfifo(fifo := tmp_path / "fifo")
    with Watching([StreamSpec("feed", str(fifo), PATIENT, reconnect=True)]) as watching:
        for writer in (1, 2):
            fifo.write_bytes(recording)
            watching.wait_for(Connection, writer, up=False)
    assert watching.of(Summary)[0].frames == 40
    watching.assert_unbroken("feed")


def test_data_and_audio_tracks_beside_the_video_are_passed_over(lap, tmp_path):
    tracks = ["-f", "lavfi", "-i", "sine=d=2", "-i", lap, "-map", "0:a", "-map", "1:v", "-c:v", "copy"]
    with ffmpeg(*tracks, "-timecode", "01:00:00:00", mixed := tmp_path / "a.mov") as muxer:
        muxer.wait(60)
    with av.open(mixed) as container:
        assert [stream.type for stream in container.streams] == ["audio", "video", "data"]
    summary = list(blurwatch.watch(mixed))[-1]
    assert (summary.frames, summary.damaged) == (50, 0)
