"""A recorder's folder and a numbered sequence as one stream, and names that are neither."""

import pytest
from PIL import Image

from blurwatch.sources import SourceError, default_name, redact
from blurwatch.sources.address import parse_url
from tests.support.changing import encoded, runs
from tests.support.recordings import FPS, read, texture


def test_segments_are_read_in_the_order_of_their_numbers_on_one_timeline(tmp_path):
    files = {
        "day9/9.mp4": encoded(".mp4"),
        "day9/10.MKV": encoded(".mkv", size=(192, 96)),
        "day10/1.ts": encoded(".ts", codec="libx265"),
        "day10/1.jpg": b"a thumbnail",
        "day10/.2.mp4": b"hidden",
        "index.db": b"",
    }
    for name, data in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    pictures, source = read(tmp_path)
    assert runs(pictures) == [("h264", 160, 20), ("h264", 192, 20), ("hevc", 160, 20)]
    assert [picture.t for picture in pictures] == pytest.approx([n / FPS for n in range(60)], abs=0.002)
    assert (source.progress, source.damaged, list(source.omissions)) == (1, 0, [])


@pytest.mark.parametrize("threads", [1, 3])
def test_a_segment_that_cannot_be_read_is_named_once(tmp_path, threads):
    whole = encoded(".ts")
    for number, data in enumerate([b"", whole, encoded(".mp4")[:3000], whole[:3760] + whole[4136:], whole]):
        (tmp_path / f"{number}.ts").write_bytes(data)
    pictures, source = read(tmp_path, threads=threads)
    assert [(each.message[:13], each.segments) for each in source.omissions] == [
        ("left out 0.ts", 1),
        ("left out 2.ts", 1),
    ]
    assert source.damaged > 2
    assert pictures[-1].t == pytest.approx(59 / FPS)


def test_a_segment_may_begin_between_keyframes(tmp_path):
    data = encoded(".ts", 40, pat_period=0.01)
    cut = [at for at in range(0, len(data), 188) if data[at + 1 : at + 3] == b"\x40\0"][15]
    (tmp_path / "1.ts").write_bytes(data[:cut])
    (tmp_path / "2.ts").write_bytes(data[cut:])
    pictures, _ = read(tmp_path)
    assert (runs(pictures), pictures[-1].t) == ([("h264", 160, 40)], pytest.approx(39 / FPS))


@pytest.mark.parametrize(("name", "suffix"), [("", ".png"), ("f%03d.jpg", ".jpg")])
def test_pictures_are_a_video_at_the_given_interval(tmp_path, name, suffix):
    for number in range(8, 12):
        Image.fromarray(texture(number)).save(tmp_path / f"f{number:03}{suffix}")
    assert [picture.t for picture in read(tmp_path / name)[0]] == [0, 0.04, 0.08, 0.12]
    assert [picture.t for picture in read(tmp_path / name, snapshot_interval=60)[0]] == [0, 60, 120, 180]
    assert default_name(str(tmp_path / name)) == tmp_path.name


@pytest.mark.parametrize(("numbers", "missing"), [([1, 2, 3, 6, 7], 2), ([1000, 1060, 1120], 0)])
def test_a_gap_in_a_sequence_is_reported_unless_its_numbers_are_times(tmp_path, numbers, missing):
    for number in numbers:
        Image.fromarray(texture(0)).save(tmp_path / f"{number}.png")
    pictures, source = read(tmp_path / "%d.png")
    assert (len(pictures), sum(each.segments for each in source.omissions)) == (len(numbers), missing)


def test_what_holds_nothing_to_read_says_why(tmp_path):
    (tmp_path / "a.yuv").write_bytes(texture(0).tobytes())
    for name, cause in {"": "holds no videos", "%04d.jpg": "no file fits", "a.yuv": "wrap it as Y4M"}.items():
        with pytest.raises(SourceError, match=cause):
            read(tmp_path / name)


@pytest.mark.parametrize(
    "address",
    [
        "ffmpeg:rtsp://127.0.0.1/user=admin&password=Example1&channel=1",
        "ffmpeg:rtsp://admin:Example1@127.0.0.1/main#video=copy",
        "rtsp:/127.0.0.1/user=admin_password=Exa@mple1_channel=1",
        "rtsp//127.0.0.1/main?token=Example1",
        "rtsp;//admin:Exa?m=ple1@127.0.0.1/main",
        "127.0.0.1:80/flv?user=admin&password=Exa/mple1",
        "localhost/flv?pwd=Exa:m@ple1",
        "rtmp:/127.0.0.1/live/Example1",
        "admin:Example1@127.0.0.1/main",
    ],
)
def test_a_mistyped_address_is_called_one_and_keeps_its_secret(address):
    with pytest.raises(SourceError, match="mistyped address") as raised:
        read(address)
    shown = f"{raised.value} {redact(address)} {default_name(address)}"
    assert "Exa" not in shown
    assert "ple1" not in shown


@pytest.mark.parametrize("typed", ["p@ss!w+rd", "p%40ss%21w%2Brd"])
def test_an_rtmp_password_reaches_ffmpeg_unescaped(typed):
    assert parse_url(f"rtmp://me:{typed}@cam/live/a").for_ffmpeg() == "rtmp://me:p@ss!w+rd@cam/live/a"
