"""HLS: renditions, discontinuities and missing segments, finished and live, on a server and on disk."""

import os
from contextlib import contextmanager
from itertools import islice

import pytest

from blurwatch.sources import SourceError, SourceOptions, open_source
from tests.support.changing import FRAGMENTED, encoded, runs
from tests.support.recordings import FPS, read, record
from tests.support.senders import http_server
from tests.support.servers import ffmpeg, http_folder

SEGMENTS = {"hls_time": "0.4", "hls_list_size": "0"}


@pytest.fixture(params=["http", "disk"])
def root(request, tmp_path):
    """The address of `tmp_path`."""
    if request.param == "disk":
        yield str(tmp_path)
    else:
        with http_folder(tmp_path) as site:
            yield site


def playlist(*entries, first=0, ended=True):
    lines = [entry if entry.startswith("#") else f"#EXTINF:0.8,\n{entry}" for entry in map(str, entries)]
    head = ["#EXTM3U", "#EXT-X-TARGETDURATION:0.4", f"#EXT-X-MEDIA-SEQUENCE:{first}"]
    return "\n".join([*head, *lines, "#EXT-X-ENDLIST" * ended])


def lost(source):
    return sum(each.segments for each in source.omissions)


@pytest.mark.parametrize("kind", ["mpegts", "fmp4"])
@pytest.mark.parametrize("missing", [[], [0], [2], [1, 3], [3, 4]], ids=str)
def test_missing_segments_are_counted_and_keep_their_time(tmp_path, root, kind, missing):
    record(tmp_path / "a.m3u8", 50, muxing=SEGMENTS | {"hls_segment_type": kind})
    for number in missing:
        next(tmp_path.glob(f"a{number}.*")).unlink()
    pictures, source = read(f"{root}/a.m3u8")
    kept = [frame for frame in range(50) if frame // 10 not in missing]
    assert [round(picture.t * FPS) + kept[0] for picture in pictures] == kept
    assert lost(source) == source.damaged == len(missing)
    assert not any(picture.damaged for picture in pictures)
    assert not missing or f"(0:0{missing[0] * 0.4:.1f} to " in source.omissions[0].message


@pytest.mark.parametrize("body", [b"", b"<html>Try again later</html>" * 200], ids=["empty", "error page"])
def test_a_segment_that_is_not_video_is_lost(tmp_path, root, body):
    record(tmp_path / "a.m3u8", 30, muxing=SEGMENTS)
    (tmp_path / "a1.ts").write_bytes(body)
    pictures, source = read(f"{root}/a.m3u8")
    assert (len(pictures), lost(source)) == (20, 1)


def test_a_segment_that_breaks_off_is_lost_and_the_next_is_read():
    def answer(request):
        body = playlist("cut", "whole").encode() if request.path == "/" else encoded(".ts")
        request.begin(Content_Length=len(body))
        request.wfile.write(body[: len(body) // 2] if request.path == "/cut" else body)

    with http_server(answer) as site:
        pictures, source = read(f"{site}/")
    assert lost(source) == 1
    assert not any(picture.damaged for picture in pictures[-20:])


def test_a_playlist_without_a_readable_segment_says_why(tmp_path, root):
    (tmp_path / "a.m3u8").write_text(playlist("a.ts", "b.ts"))
    with pytest.raises(SourceError, match=r"no segment of the playlist can be read: .*no such"):
        read(f"{root}/a.m3u8")


@pytest.mark.parametrize("marked", [True, False])
def test_ts_segments_of_any_name_may_change_their_pid_codec_and_size(tmp_path, root, marked):
    (tmp_path / "one").write_bytes(encoded(".ts"))
    (tmp_path / "two.jpg").write_bytes(encoded(".ts", size=(192, 96), mpegts_start_pid=300))
    (tmp_path / "three").write_bytes(encoded(".ts", codec="libx265"))
    tag = "#EXT-X-DISCONTINUITY" if marked else "#"
    (tmp_path / "list").write_text(playlist("one", tag, "two.jpg", tag, "three"))
    pictures, source = read(f"{root}/list")
    assert runs(pictures) == [("h264", 160, 20), ("h264", 192, 20), ("hevc", 160, 20)]
    assert (pictures[-1].t, source.damaged) == (pytest.approx(59 / FPS), 0)


def test_each_fragmented_part_has_its_own_header(tmp_path, root):
    entries = []
    for name, encoding in {
        "a": {},
        "b": {"x264": "cabac=0", "size": (192, 96)},
        "c": {"codec": "libx265"},
    }.items():
        (tmp_path / name).write_bytes(data := encoded(".mp4", **FRAGMENTED, **encoding))
        split = data.index(b"moof") - 4
        entries += ["#EXT-X-DISCONTINUITY", f'#EXT-X-MAP:URI="{name}",BYTERANGE="{split}@0"']
        entries += [f"#EXT-X-BYTERANGE:{len(data) - split}@{split}", name]
    (tmp_path / "a.m3u8").write_text(playlist(*entries))
    assert runs(read(f"{root}/a.m3u8")[0]) == [("h264", 160, 20), ("h264", 192, 20), ("hevc", 160, 20)]


def test_the_largest_rendition_is_read_unless_another_is_chosen(tmp_path, root):
    lines = ["#EXTM3U", '#EXT-X-STREAM-INF:BANDWIDTH=9000000,CODECS="mp4a.40.2"', "sound.m3u8"]
    for width in (160, 224, 192):
        (tmp_path / f"{width}.ts").write_bytes(encoded(".ts", size=(width, 96)))
        (tmp_path / f"{width}.m3u8").write_text(playlist(f"{width}.ts"))
        lines += [
            f'#EXT-X-STREAM-INF:BANDWIDTH=1000,CODECS="avc1.64,mp4a.40",RESOLUTION={width}x96',
            f"{width}.m3u8",
        ]
    (tmp_path / "all.m3u8").write_text("\r\n".join(lines))
    pictures, source = read(f"{root}/all.m3u8")
    assert runs(pictures) == [("h264", 224, 20)]
    assert [each.message[:28] for each in source.omissions] == ["watching rendition 2 (224×96"]
    assert runs(read(f"{root}/all.m3u8", program=3)[0]) == [("h264", 192, 20)]
    with pytest.raises(SourceError, match="no --program 4; it holds rendition 1"):
        read(f"{root}/all.m3u8", program=4)


def test_encrypted_segments_need_the_right_key(tmp_path, root):
    (tmp_path / "a.mp4").write_bytes(encoded(".mp4"))
    (tmp_path / "a.key").write_bytes(bytes(range(16)))
    (tmp_path / "keys").write_text("a.key\na.key\n")
    arguments = "-i a.mp4 -c copy -hls_time 0.4 -hls_list_size 0 -hls_key_info_file keys a.m3u8"
    with ffmpeg(*arguments.split(), cwd=tmp_path) as muxer:
        assert muxer.wait() == 0
    assert runs(read(f"{root}/a.m3u8")[0]) == [("h264", 160, 20)]
    (tmp_path / "a.key").write_bytes(bytes(16))
    with pytest.raises(SourceError, match="no segment of the playlist can be read"):
        read(f"{root}/a.m3u8")


def test_a_playlist_on_disk_reaches_no_server_and_no_other_kind_of_file(tmp_path):
    (folder := tmp_path / "hls").mkdir()
    for path in (tmp_path / "private", folder / "own"):
        path.write_bytes(encoded(".ts"))
    (folder / "link.ts").symlink_to(tmp_path / "private")
    (folder / "nested.ts").write_text("ffconcat version 1.0\nfile own\n")
    os.mkfifo(folder / "fifo.ts")
    requests = []
    with http_server(requests.append) as site:
        others = [
            "../private",
            tmp_path / "private",
            "link.ts",
            "nested.ts",
            "fifo.ts",
            "concat:own",
            f"{site}/a.ts",
        ]
        (folder / "a.m3u8").write_text(playlist("own", *others))
        pictures, source = read(folder / "a.m3u8")
    assert (len(pictures), lost(source), requests) == (20, len(others), [])


def test_a_playlist_on_a_server_reaches_no_file_and_gives_its_login_to_no_other_host(tmp_path):
    (tmp_path / "a.ts").write_bytes(encoded(".ts"))
    logins = []

    def answer(request):
        if request.path == "/other":
            logins.append(request.headers["Authorization"])
        if request.path == "/moved":
            request.send_whole(b"", 302, Location=(tmp_path / "a.ts").as_uri())
        elif request.is_let_in("Basic", "me", "secret"):
            other = f"http://localhost:{request.server.server_port}/other"
            text = playlist("own", (tmp_path / "a.ts").as_uri(), f"file:{tmp_path}/a.ts", "moved", other)
            request.send_whole(text.encode() if request.path == "/" else encoded(".ts"))

    with http_server(answer) as site:
        pictures, source = read(site.replace("//", "//me:secret@") + "/")
    assert (len(pictures), lost(source), set(logins)) == (20, 4, {None})


def test_a_playlist_on_disk_without_an_end_tag_is_read_from_its_start(tmp_path):
    path = record(tmp_path / "a.m3u8", 60, muxing=SEGMENTS | {"hls_flags": "omit_endlist"})
    os.utime(path, (0, 0))
    assert len(read(path)[0]) == 60


@contextmanager
def live(*versions):
    """Serves each version of a playlist once, and then the last. A segment's name is its width."""
    left = list(versions)

    def answer(request):
        name = request.path[1:]
        text = "" if name else left.pop(0) if left[1:] else left[0]
        if text:
            request.send_whole(text.encode())
        elif name.isdigit():
            request.send_whole(encoded(".ts", size=(int(name), 96), mpegts_start_pid=int(name)))
        else:
            request.send_whole(b"", 404)

    with http_server(answer) as site, open_source(f"{site}/", SourceOptions(timeout=60)) as source:
        yield source


def widths(source):
    return [width for _, width, frames in runs(list(islice(source, 500))) if frames == 20]


@pytest.mark.slow
def test_a_live_playlist_reports_what_is_missing_or_left_it_too_soon():
    versions = (
        playlist(160, ended=False),
        playlist(160, "gone", 192, ended=False),
        None,
        playlist(224, first=5),
    )
    with live(*versions) as source:
        assert (widths(source), source.info.live) == ([160, 192, 224], True)
    assert [each.segments for each in source.omissions] == [1, 2]


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 10**9])
def test_a_live_encoder_may_restart_its_numbering(first):
    restarted = playlist(192, first=first, ended=False)
    with live(
        playlist(160, first=50, ended=False), restarted, restarted, playlist(192, 224, first=first)
    ) as source:
        assert (widths(source), lost(source)) == ([160, 192, 224], 0)


@pytest.mark.slow
def test_a_stale_copy_of_a_live_playlist_repeats_nothing():
    with live(playlist(160, 192, ended=False), playlist(160, ended=False), playlist(160, 192, 224)) as source:
        assert widths(source) == [160, 192, 224]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (playlist(), "has no segments"),
        (playlist("#EXT-X-BYTERANGE:many", "a.ts"), "line 6 of the playlist is malformed"),
        (playlist('#EXT-X-KEY:METHOD=AES-256,URI="k"', "a.ts"), "neither AES-128 nor SAMPLE-AES"),
        (playlist('#EXT-X-KEY:METHOD=SAMPLE-AES,KEYFORMAT="com.example"', "a.ts"), "DRM"),
        ("#EXTM3U\n#EXTINF:-1,News\nnews.ts", "list of channels"),
        ('<?xml version="1.0"?>\n<MPD type="static"></MPD>', "DASH manifest.*ffmpeg -i"),
    ],
)
def test_what_cannot_be_read_gets_its_real_reason(tmp_path, root, text, cause):
    (tmp_path / "list").write_text(text)
    with pytest.raises(SourceError, match=cause):
        read(f"{root}/list")
