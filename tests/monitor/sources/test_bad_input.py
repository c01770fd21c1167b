import random
import wave

import numpy as np
import pytest

from blurwatch.sources import SourceError
from tests.support.recordings import packets_of, read, record
from tests.support.servers import ffmpeg


def refusal(address, **options):
    with pytest.raises(SourceError) as caught:
        read(address, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def silence(path):
    with wave.open(str(path), "wb") as audio:
        audio.setparams((1, 2, 8000, 0, "NONE", ""))
        audio.writeframes(bytes(16000))
    return path


def test_missing_empty_and_audio_files_and_folders(tmp_path):
    (tmp_path / "empty.mp4").touch()
    assert refusal(tmp_path / "gone.mp4") == f"{tmp_path}/gone.mp4: no such file"
    assert "is empty" in refusal(tmp_path / "empty.mp4")
    assert "folder" in refusal(tmp_path)
    assert "audio but no video" in refusal(silence(tmp_path / "a.wav"))
    assert "not a file name" in refusal("")
    assert "unknown protocol" in refusal("rtps://127.0.0.1/a")


@pytest.mark.parametrize("name", ["a.txt", "a.nfo", "a.mp4", "a.h264", "a.ts", "a.jpg", "a.bin", "a"])
def test_text_is_not_video(tmp_path, name):
    (tmp_path / name).write_text("The minutes of the meeting.\n" * 1000)
    assert any(words in refusal(tmp_path / name) for words in ("not video", "not a video"))


@pytest.mark.parametrize("name", ["song.flac", "song.m4a"])
def test_cover_art_is_not_video(tmp_path, name):
    inputs = ["-i", silence(tmp_path / "a.wav"), "-f", "lavfi", "-i", "color=s=64x64:d=0.04"]
    with ffmpeg(*inputs, "-c:v", "png", "-disposition:v", "attached_pic", tmp_path / name) as process:
        assert process.wait() == 0
    assert "audio but no video" in refusal(tmp_path / name)


@pytest.mark.parametrize("follow", [False, True])
def test_an_mp4_without_its_index_says_so(tmp_path, follow):
    path = record(tmp_path / "a.mp4")
    path.write_bytes(path.read_bytes()[:3000])
    assert "no index" in refusal(path, follow=follow)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.avi", "a.h264"])
def test_a_truncated_file_is_read_as_far_as_it_goes(tmp_path, name, threads):
    path = record(tmp_path / name, muxing={"movflags": "faststart"} if name == "a.mp4" else None)
    data, keyframe = path.read_bytes(), packets_of(path)[20]
    cut = data.rindex(keyframe[500:510])
    path.write_bytes(data[:cut])
    pictures, source = read(path, threads=threads)
    assert sum(not picture.damaged for picture in pictures) == 20
    assert source.damaged == 1


def with_a_hole(tmp_path, serial, frames=30, x264=""):
    """The whole stream's pictures, and a copy that has lost the second half of one packet."""
    path = record(tmp_path / "whole.h264", frames, x264=f"slices=3:{x264}")
    packets = packets_of(path)
    packets[serial] = packets[serial][: packets[serial].rindex(b"\0\0\1")]
    (tmp_path / "hole.h264").write_bytes(b"".join(packets))
    return read(path)[0], tmp_path / "hole.h264"


def assert_flags_cover_the_harm(whole, pictures):
    harmed = {a.index for a, b in zip(whole, pictures, strict=True) if not np.array_equal(a.luma, b.luma)}
    assert harmed
    assert harmed <= {picture.index for picture in pictures if picture.damaged}


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(("x264", "serial", "first"), [("", 13, 13), ("bframes=3:b-adapt=0", 11, 11)])
def test_damage_lasts_until_the_next_keyframe(tmp_path, threads, x264, serial, first):
    whole, path = with_a_hole(tmp_path, serial, x264=x264)
    pictures, source = read(path, threads=threads)
    assert_flags_cover_the_harm(whole, pictures)
    assert [picture.index for picture in pictures if picture.damaged] == list(range(first, 20))
    assert source.damaged == 1


def test_intra_refresh_heals_damage_without_a_keyframe(tmp_path):
    whole, path = with_a_hole(tmp_path, 13, 60, "intra-refresh=1:ref=1")
    pictures, _ = read(path)
    assert_flags_cover_the_harm(whole, pictures)
    assert not any(picture.damaged for picture in pictures[35:])


def test_damage_is_forgotten_in_the_end_if_no_keyframe_comes(tmp_path):
    pictures, _ = read(with_a_hole(tmp_path, 5, 800, "keyint=infinite")[1])
    assert pictures[700].damaged
    assert not pictures[-1].damaged


@pytest.mark.parametrize("x264", ["", "bframes=3:b-adapt=0", "interlaced=1", "cqm=jvt"])
def test_a_frame_lost_whole_is_damage(tmp_path, x264):
    packets = packets_of(record(tmp_path / "a.h264", 60, x264=f"keyint=40:{x264}"))
    del packets[5]
    (tmp_path / "a.h264").write_bytes(b"".join(packets))
    pictures, source = read(tmp_path / "a.h264")
    assert source.damaged == 1
    assert all(picture.damaged for picture in pictures[8:38])
    assert not any(picture.damaged for picture in pictures[:5] + pictures[-20:])


def test_a_frame_lost_from_an_mp4_is_damage(tmp_path):
    dropping = ["-c", "copy", "-bsf:v", r"noise=drop=eq(n\,13)", tmp_path / "lossy.mp4"]
    with ffmpeg("-i", record(tmp_path / "a.mp4"), *dropping) as process:
        assert process.wait() == 0
    pictures, source = read(tmp_path / "lossy.mp4")
    assert [round(25 * picture.t) for picture in pictures if picture.damaged] == list(range(14, 20))
    assert source.damaged == 1


@pytest.mark.parametrize("x264", ["bframes=5:b-adapt=0:open-gop=1", "keyint=90:bframes=2", "intra-refresh=1"])
def test_whole_streams_show_no_damage(tmp_path, x264):
    pictures, source = read(record(tmp_path / "a.ts", 100, x264=x264))
    assert (sum(not picture.damaged for picture in pictures), source.damaged) == (100, 0)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.h264"])
def test_random_corruption_gives_pictures_or_one_line(tmp_path, name):
    original, chance, readable = record(tmp_path / name, x264="bframes=2").read_bytes(), random.Random(1), 0
    for _ in range(40):
        data = bytearray(original)
        for _ in range(12):
            data[chance.randrange(len(data))] = chance.randrange(256)
        (tmp_path / name).write_bytes(data)
        try:
            times = [picture.t for picture in read(tmp_path / name)[0]]
        except SourceError as error:
            assert "\n" not in str(error)
        else:
            readable += 1
            assert times == sorted(times)
    assert readable > 20


@pytest.fixture(scope="module")
def huge(tmp_path_factory):
    folder = tmp_path_factory.mktemp("huge")
    for name, size in {"wide.h264": "8448x4752", "tall.mp4": "4400x8192", "big.mjpeg": "8448x4752"}.items():
        arguments = ["-f", "lavfi", "-i", f"color=s={size}", "-frames:v", 1, "-preset", "ultrafast"]
        with ffmpeg(*arguments, "-threads", 1, folder / name) as process:
            assert process.wait() == 0
    return folder


@pytest.mark.parametrize("name", ["wide.h264", "tall.mp4", "big.mjpeg"])
def test_a_picture_above_8k_is_refused(huge, name):
    assert "too large: the limit is 8K, 8192×4320" in refusal(huge / name)


@pytest.mark.parametrize("threads", [1, 3])
def test_growing_beyond_8k_mid_stream_is_refused(huge, tmp_path, threads):
    small = record(tmp_path / "a.h264", 200).read_bytes()
    (tmp_path / "a.h264").write_bytes(small + (huge / "wide.h264").read_bytes() + small)
    assert "too large" in refusal(tmp_path / "a.h264", threads=threads)


def test_portrait_8k_is_read(tmp_path):
    arguments = ["-f", "lavfi", "-i", "color=s=4320x8192", "-frames:v", 1, "-preset", "ultrafast"]
    with ffmpeg(*arguments, "-threads", 1, tmp_path / "a.mp4") as process:
        assert process.wait() == 0
    assert read(tmp_path / "a.mp4")[0][0].luma.shape == (8192, 4320)
