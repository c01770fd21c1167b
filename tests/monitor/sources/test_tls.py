"""RTSP, HTTP and HLS over TLS, with a certificate authority made for the test."""

import base64
import ssl
from contextlib import contextmanager
from itertools import islice

import pytest
import trustme

from blurwatch.sources import SourceError, SourceOptions, open_source
from tests.support import command
from tests.support.recordings import read, record
from tests.support.requirements import require_rtsp_server
from tests.support.rtsp import RtspServer
from tests.support.servers import ffmpeg, http_folder, tls_front

AUTHORITY = trustme.CA()
SEGMENTS = {"hls_time": "0.4", "hls_list_size": "0"}


def certified(host="127.0.0.1", authority=AUTHORITY):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(host).configure_cert(context)
    return context


@pytest.fixture
def trusted(tmp_path, monkeypatch):
    AUTHORITY.cert_pem.write_to_path(roots := tmp_path / "roots.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(roots))


@pytest.fixture(params=["a.ts", "a.m3u8", "rtsp"])
def serve(request, tmp_path):
    @contextmanager
    def serve(tls):
        if request.param == "rtsp":
            require_rtsp_server()
            with (
                RtspServer({"main": record(tmp_path / "a.mp4")}, ("admin", "p#w"), loop=True) as camera,
                tls_front(camera.port, tls) as port,
            ):
                yield f"rtsps://admin:p#w@127.0.0.1:{port}/main"
        else:
            record(tmp_path / request.param, muxing=SEGMENTS if "m3u8" in request.param else None)
            with http_folder(tmp_path, tls=tls) as site:
                yield f"{site}/{request.param}"

    return serve


def first_frames(address, **options):
    with open_source(address, SourceOptions(timeout=60, **options)) as source:
        return [picture.index for picture in islice(source, 25)]


def test_a_trusted_server_is_read(serve, trusted):
    with serve(certified()) as address:
        assert first_frames(address) == list(range(25))


@pytest.mark.filterwarnings("ignore:Unverified HTTPS")
def test_an_unknown_issuer_is_refused_unless_any_will_do(serve):
    with serve(certified()) as address:
        with pytest.raises(SourceError, match=r"certificate is not trusted \(.*--no-verify-tls") as raised:
            first_frames(address)
        assert "p#w" not in str(raised.value)
        assert first_frames(address, verify_tls=False) == list(range(25))


def test_a_certificate_for_another_host_is_refused(serve, trusted):
    with serve(certified("gate.example.com")) as address, pytest.raises(SourceError, match="mismatch"):
        first_frames(address)


def test_a_port_without_tls_is_named(tmp_path):
    with http_folder(tmp_path) as site, pytest.raises(SourceError, match="does not speak TLS"):
        first_frames(f"{site.replace('http', 'https')}/a.ts")


@pytest.mark.slow
def test_the_flag_reaches_a_worker(tmp_path):
    record(tmp_path / "a.m3u8", muxing=SEGMENTS)
    with http_folder(tmp_path, tls=certified()) as site:
        done = command.run("watch", f"{site}/a.m3u8", "--json", "--no-verify-tls")
    assert command.complaints(done.stderr) == []
    assert command.records(done.stdout, "summary")[0]["frames"] == 30


def test_a_playlist_is_followed_through_a_login_a_redirect_and_a_cookie(tmp_path, trusted):
    (tmp_path / "cdn").mkdir()
    record(tmp_path / "cdn/a.m3u8", muxing=SEGMENTS)

    def guard(request):
        if request.path == "/a.m3u8":
            if request.headers["Authorization"] != f"Basic {base64.b64encode(b'me:p#w').decode()}":
                return request.send_error(401) or True
            request.send_response(302)
            request.send_header("Location", "/cdn/a.m3u8")
            request.send_header("Set-Cookie", "ticket=7; Path=/")
            return request.end_headers() or True
        return request.headers["Cookie"] != "ticket=7" and (request.send_error(403) or True)

    with http_folder(tmp_path, guard, certified()) as site:
        assert len(read(site.replace("//", "//me:p#w@") + "/a.m3u8")[0]) == 30
        with pytest.raises(SourceError, match="401") as raised:
            read(site.replace("//", "//me:wrong@") + "/a.m3u8")
    assert raised.value.denied


@pytest.mark.parametrize("form", ["-hls_key_info_file keys", "-hls_segment_type fmp4"])
def test_encrypted_and_fragmented_segments_under_a_master_playlist(tmp_path, trusted, form):
    arguments = f"-i a.mp4 -c copy -hls_time 0.4 -hls_list_size 0 -master_pl_name all.m3u8 {form} a.m3u8"
    record(tmp_path / "a.mp4")
    (tmp_path / "a.key").write_bytes(bytes(range(16)))
    (tmp_path / "keys").write_text("a.key\na.key\n")
    with ffmpeg(*arguments.split(), cwd=tmp_path) as muxer:
        assert muxer.wait(60) == 0
    with http_folder(tmp_path, tls=certified()) as site:
        pictures, source = read(f"{site}/all.m3u8")
    assert (len(pictures), source.damaged) == (30, 0)


def test_segments_may_be_ranges_of_one_file(tmp_path, trusted):
    record(tmp_path / "a.m3u8", muxing=SEGMENTS | {"hls_flags": "single_file"})
    whole = (tmp_path / "a.ts").read_bytes()

    def send_range(request):
        if request.path == "/a.ts":
            first, last = map(int, request.headers["Range"].removeprefix("bytes=").split("-"))
            request.send_response(206)
            request.send_header("Content-Range", f"bytes {first}-{last}/{len(whole)}")
            request.end_headers()
            return request.wfile.write(whole[first : last + 1])
        return False

    with http_folder(tmp_path, send_range, certified()) as site:
        pictures, source = read(f"{site}/a.m3u8")
    assert (len(pictures), source.damaged) == (30, 0)


def test_segments_that_are_missing_untrusted_or_local_are_passed_over(tmp_path, trusted):
    playlist = record(tmp_path / "a.m3u8", 50, muxing=SEGMENTS)
    (tmp_path / "a1.ts").unlink()
    with (
        http_folder(tmp_path, tls=certified()) as site,
        http_folder(tmp_path, tls=certified(authority=trustme.CA())) as impostor,
    ):
        text = playlist.read_text().replace("a2.ts", f"{impostor}/a2.ts")
        playlist.write_text(text.replace("a3.ts", (tmp_path / "a3.ts").as_uri()))
        assert len(read(f"{site}/a.m3u8")[0]) == 20
