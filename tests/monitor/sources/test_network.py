import os
import signal
import socket
import subprocess
import threading
import traceback
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from blurwatch.sources import SourceError, SourceOptions, open_source
from tests.support.recordings import FPS, packets_of, read, record
from tests.support.requirements import require_ffmpeg, require_rtsp_server
from tests.support.rtsp import RtspServer
from tests.support.servers import eventually, ffmpeg, free_port, http_folder

PASSWORD = "hun#t@er/2?x"
PATIENT = SourceOptions(timeout=60)


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return record(tmp_path_factory.mktemp("clip") / "a.mp4", 20, x264="bframes=2")


@pytest.fixture
def camera(clip):
    require_rtsp_server()
    with RtspServer({"main": clip}, ("admin", PASSWORD), loop=True) as server:
        yield server


@contextmanager
def once_listening(address):
    with ExitStack() as stack:

        def attempt():
            try:
                return stack.enter_context(open_source(address, PATIENT))
            except SourceError as error:
                assert "refused" in str(error) or "no SRT listener" in str(error)

        yield eventually(attempt)


def assert_healthy(source, count=25):
    pictures = list(islice(source, count))
    assert [(p.index, p.qp, p.damaged) for p in pictures] == [(index, 30, False) for index in range(count)]
    assert (source.info.live, source.info.width, source.damaged) == (True, 160, 0)
    assert pictures[0].time <= pictures[-1].time
    return pictures


def failure(address, secret=PASSWORD, **options):
    with pytest.raises(SourceError) as caught:
        read(address, **options)
    assert caught.value.__context__ is None
    assert secret[:3] not in "".join(traceback.format_exception_only(caught.value))
    return str(caught.value)


@pytest.mark.parametrize("transport", ["tcp", "udp"])
def test_rtsp_with_an_unescaped_password(camera, transport):
    with open_source(camera.url("main"), SourceOptions(transport, timeout=60)) as source:
        pictures = assert_healthy(source)
    assert np.diff([picture.t for picture in pictures]) == pytest.approx(1 / FPS, abs=0.002)


@pytest.mark.parametrize("password", [PASSWORD, "hun+t:er 2&é"])
def test_rtsp_digest_authentication(clip, password):
    require_rtsp_server()
    with RtspServer({"main": clip}, ("admin", password), loop=True, digest=True) as server:
        with socket.create_connection(("127.0.0.1", server.port)) as client:
            client.sendall(b"DESCRIBE rtsp://127.0.0.1/main RTSP/1.0\r\nCSeq: 1\r\n\r\n")
            challenge = client.recv(4096)
        assert b"Digest" in challenge
        assert b"Basic" not in challenge
        with open_source(server.url("main"), PATIENT) as source:
            assert_healthy(source, 3)
        assert "wrong user name or password" in failure(server.url("main").replace("hun", "hunn"))


def test_rtsp_refusals_name_their_cause(camera, capfd):
    assert "wrong user name or password" in failure(camera.url("main").replace("2?x", "3"))
    assert "needs a user name and password" in failure(f"rtsp://127.0.0.1:{camera.port}/main")
    assert "no such stream" in failure(camera.url("other"))
    camera.stop()
    assert "connection refused" in failure(camera.url("main"))
    assert capfd.readouterr() == ("", "")


def test_a_finished_rtsp_stream_just_ends(clip):
    require_rtsp_server()
    with RtspServer({"main": clip}) as server:
        assert len(read(server.url("main"), timeout=60)[0]) == 20


@pytest.mark.slow
@pytest.mark.parametrize("transport", ["tcp", "udp"])
@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP])
def test_a_killed_or_frozen_server_is_an_error(camera, clip, transport, blow):
    with open_source(camera.url("main"), SourceOptions(transport, timeout=3)) as source:
        os.kill(camera.pid, blow)
        with pytest.raises(SourceError, match=r"connection was lost|no video for 3 s"):
            list(source)
    camera.stop()
    with (
        RtspServer({"main": clip}, port=camera.port) as again,
        open_source(again.url("main"), PATIENT) as source,
    ):
        assert_healthy(source, 3)


def test_reconnecting_leaves_nothing_behind(camera):
    def held():
        return {*threading.enumerate(), *Path("/dev/fd").iterdir()}

    before = len(held())
    for _ in range(5):
        with open_source(camera.url("main"), PATIENT) as source:
            assert_healthy(source, 1)
    eventually(lambda: len(held()) <= before)


@pytest.mark.parametrize("scheme", ["rtsp", "http", "rtmp", "tcp"])
def test_a_silent_peer_times_out_or_is_stopped(scheme):
    with socket.create_server(("127.0.0.1", 0)) as peer:
        address = f"{scheme}://admin:{PASSWORD}@127.0.0.1:{peer.getsockname()[1]}/a"
        assert "no answer in 0.3 s" in failure(address, timeout=0.3)
        stop = threading.Event()
        threading.Timer(0.1, stop.set).start()
        with open_source(address, SourceOptions(timeout=3600), stop) as source:
            assert list(source) == []


@pytest.mark.slow
def test_waiting_for_a_keyframe_is_not_silence(tmp_path):
    require_rtsp_server()
    packets = packets_of(record(tmp_path / "a.h264", 110, x264="keyint=100"))
    headers = packets[0][: packets[0].index(b"\0\0\1\6")]
    (tmp_path / "late.h264").write_bytes(headers + b"".join(packets[1:]))
    with RtspServer({"main": tmp_path / "late.h264"}) as server:
        assert "no keyframe" in failure(server.url("main"), timeout=60, first_picture_timeout=0.3)
        with open_source(server.url("main"), SourceOptions(timeout=3)) as source:
            assert_healthy(source, 5)


def test_mpeg_ts_over_udp(clip):
    address = f"udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}"
    assert "no video arrived" in failure(address, timeout=0.3)
    with (
        ffmpeg(
            "-re", "-stream_loop", -1, "-i", clip, "-c", "copy", "-f", "mpegts", f"{address}?pkt_size=1316"
        ),
        open_source(address, PATIENT) as source,
    ):
        assert_healthy(source)


@pytest.mark.slow
def test_rtmp(clip):
    address = f"rtmp://127.0.0.1:{free_port()}/live/streamkey"
    assert "refused" in failure(address, secret="key")
    sending = ["-re", "-stream_loop", -1, "-i", clip, "-c", "copy", "-f", "flv", "-listen", 1, address]
    with ffmpeg(*sending) as server, once_listening(address) as source:
        assert_healthy(source)
        server.kill()
        with pytest.raises(SourceError, match="connection was lost"):
            list(source)


@pytest.mark.slow
def test_srt_keeps_its_passphrase_out_of_the_process_list(clip):
    require_ffmpeg()
    if b"srt" not in subprocess.check_output(["ffmpeg", "-v", "0", "-protocols"]).split():
        pytest.skip("needs an ffmpeg with SRT")
    psutil = pytest.importorskip("psutil")
    address = f"srt://127.0.0.1:{free_port(socket.SOCK_DGRAM)}?passphrase=it's_a@long_one"
    sending = [
        "-re",
        "-stream_loop",
        -1,
        "-i",
        clip,
        "-c",
        "copy",
        "-f",
        "mpegts",
        f"{address}&mode=listener",
    ]
    with ffmpeg(*sending) as server:
        eventually(lambda: "wrong SRT passphrase" in failure(f"{address}_not", secret="it's"))
        with once_listening(address) as source:
            assert_healthy(source)
            (relay,) = [
                p for p in psutil.Process().children() if p.pid != server.pid and p.name() == "ffmpeg"
            ]
            assert "long_one" not in " ".join(relay.cmdline())
            server.terminate()
            with pytest.raises(SourceError, match="SRT connection was closed"):
                list(source)
        assert not relay.is_running()


def test_srt_without_ffmpeg_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "apt install ffmpeg" in failure("srt://127.0.0.1:9")


@pytest.fixture
def playlist(tmp_path):
    return record(tmp_path / "a.m3u8", 100, muxing={"hls_time": "0.8", "hls_list_size": "0"})


def test_recordings_over_http_are_not_live(playlist, tmp_path):
    record(tmp_path / "a.mp4", 100, muxing={"movflags": "faststart"})
    with http_folder(tmp_path) as site:
        for name in ("a.m3u8", "a.mp4", "a0.ts"):
            pictures, source = read(f"{site}/{name}?token=abc")
            assert len(pictures) == (20 if name == "a0.ts" else 100)
            assert (source.info.live, source.progress, source.damaged, pictures[0].time) == (
                False,
                1,
                0,
                None,
            )
        assert "no such stream" in failure(f"{site}/gone.m3u8?token={PASSWORD}")


def test_an_mp4_with_its_index_last_is_read_whole_or_explained(tmp_path):
    record(tmp_path / "a.mp4", 100, x264="qp=5:keyint=1")
    with http_folder(tmp_path) as site:
        try:
            assert len(read(f"{site}/a.mp4")[0]) == 100
        except SourceError as error:  # this server has no byte ranges, which only a newer FFmpeg gets round
            assert "index at the end" in str(error)


def test_a_local_playlist_is_a_file(playlist):
    assert len(read(playlist)[0]) == 100


def test_live_hls_follows_its_playlist_until_the_server_goes(playlist, tmp_path):
    lines = playlist.read_text().replace("#EXT-X-ENDLIST\n", "").splitlines(keepends=True)
    playlist.write_text("".join(lines[:-4]))
    with ExitStack() as server:
        address = f"{server.enter_context(http_folder(tmp_path))}/a.m3u8"
        with open_source(address, PATIENT) as source:
            (tmp_path / "next").write_text("".join(lines))
            (tmp_path / "next").rename(playlist)
            assert_healthy(source, 90)
            server.close()
            with pytest.raises(SourceError, match="connection was lost"):
                list(source)
