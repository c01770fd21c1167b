import gc
import os
import threading

import av
import numpy as np
import pytest

from blurwatch.sources import open_source
from blurwatch.sources import source as source_module
from tests.support.recordings import FPS, read, record, texture

B_FRAMES = "bframes=3:b-adapt=0"


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.h264", "a.flv", "a.avi", "a.mov"])
def test_containers_give_every_frame_in_order_and_on_time(tmp_path, name):
    pictures, source = read(record(tmp_path / name, x264=B_FRAMES))
    assert [picture.index for picture in pictures] == list(range(30))
    assert [picture.t for picture in pictures] == pytest.approx(np.arange(30) / FPS)
    assert {picture.pict_type for picture in pictures} == {"I", "P", "B"}
    assert (source.info.codec, source.info.width, source.info.height) == ("h264", 160, 96)
    assert (source.info.fps, source.info.live, source.progress, source.damaged) == (FPS, False, 1, 0)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "encoding",
    [
        {},
        {"pix_fmt": "yuv444p"},
        {"pix_fmt": "yuv420p10le", "x264": "qp=42"},  # x264 counts from the bottom of the 10-bit scale
        {"size": (160, 72), "x264": "interlaced=1"},
        {"size": (150, 90), "x264": B_FRAMES},
    ],
)
def test_h264_reports_the_qp_it_was_encoded_at(tmp_path, encoding, threads):
    pictures, source = read(record(tmp_path / "a.mp4", **encoding), threads=threads)
    assert [picture.qp for picture in pictures] == [30] * 30
    macroblocks = np.full((-(-source.info.height // 16), -(-source.info.width // 16)), 30)
    assert all(np.array_equal(picture.qp_map, macroblocks) for picture in pictures)


def test_the_qp_map_matches_pyavs_own(tmp_path):
    path = record(tmp_path / "a.mp4", x264="crf=28:aq-mode=1:aq-strength=2")
    with av.open(path) as container:
        container.streams.video[0].codec_context.options = {"export_side_data": "venc_params"}
        expected = [frame.side_data["VIDEO_ENC_PARAMS"].qp_map() for frame in container.decode(video=0)]
    pictures, _ = read(path)
    assert np.ptp(expected[0]) > 0
    assert np.array_equal([picture.qp_map for picture in pictures], expected)
    assert [picture.qp for picture in pictures] == pytest.approx(np.mean(expected, axis=(1, 2)))


@pytest.mark.parametrize(
    ("encoder", "options", "codec", "qp"),
    [
        ("mpeg2video", {"qmin": "7", "qmax": "7"}, "mpeg2video", 7),
        ("mpeg4", {"qmin": "7", "qmax": "7"}, "mpeg4", 7),
        ("libvpx-vp9", {"qmin": "30", "qmax": "30", "b": "1M"}, "vp9", 120),  # libvpx's 30 is index 120
        ("libx265", {"x265-params": "log-level=none:pools=none:qp=30:ipratio=1:pbratio=1"}, "hevc", 30),
        ("mjpeg", {"strict": "unofficial"}, "mjpeg", None),
    ],
)
def test_other_codecs_report_their_own_quantiser_or_none(tmp_path, encoder, options, codec, qp):
    pictures, _ = read(record(tmp_path / "a.mkv", 8, codec=encoder, options=options))
    assert len(pictures) == 8
    # FFmpeg exports nothing for the last MPEG-2 picture.
    assert {(picture.codec, picture.qp) for picture in pictures[:-1]} == {(codec, qp)}


@pytest.mark.parametrize(
    ("codec", "pix_fmt"),
    [
        *[
            ("ffv1", name)
            for name in ("yuv420p", "yuv422p10le", "yuv444p12le", "gray", "gray16le", "gbrp10le")
        ],
        *[("rawvideo", name) for name in ("nv12", "yuyv422", "uyvy422", "bgr24", "rgba", "gray16be")],
    ],
)
def test_pixel_formats_give_the_same_luma(tmp_path, codec, pix_fmt):
    (picture,), _ = read(record(tmp_path / "a.nut", 1, codec=codec, pix_fmt=pix_fmt, size=(150, 90)))
    grey = texture(0, 150, 90).astype(float)
    assert picture.luma.dtype == np.uint8
    assert np.abs(picture.luma - (grey if picture.full_range else 16 + grey * 219 / 255)).max() <= 2


def test_a_palette_is_looked_up(tmp_path):
    palette = np.full((256, 4), 255, np.uint8)
    palette[:, 1:] = np.arange(255, -1, -1)[:, None]
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height, encoder.pix_fmt = 160, 96, "pal8"
    packets = (
        encoder.encode(av.VideoFrame.from_ndarray((texture(0), palette), format="pal8")) + encoder.encode()
    )
    (tmp_path / "100%d.png").write_bytes(bytes(packets[0]))
    (picture,), _ = read(tmp_path / "100%d.png")
    assert np.abs(picture.luma - (255.0 - texture(0))).max() <= 2


def test_luma_is_the_decoders_own_memory_and_outlives_the_source(tmp_path):
    pictures, _ = read(record(tmp_path / "a.mp4", x264="qp=0", pix_fmt="yuvj420p"))
    assert not any(picture.luma.flags.owndata for picture in pictures)
    assert all(np.abs(p.luma - texture(p.index).astype(int)).max() <= 1 for p in pictures)


@pytest.mark.parametrize("threads", [1, 3])
def test_bits_follow_their_picture_through_reordering(tmp_path, threads):
    path = record(tmp_path / "a.mp4", x264=B_FRAMES)
    with av.open(path) as container:
        sizes = sorted((packet.pts, packet.size) for packet in container.demux() if packet.size)
    assert [picture.bits for picture in read(path, threads=threads)[0]] == [8 * size for _, size in sizes]


def test_a_variable_frame_rate_keeps_its_times(tmp_path):
    stamps = [0, 40, 50, 900, 30_000, 30_040]
    pictures, _ = read(record(tmp_path / "a.mkv", stamps=stamps))
    assert [picture.t for picture in pictures] == pytest.approx(np.array(stamps) / 1000)


def test_spliced_streams_change_size_while_time_runs_on(tmp_path):
    parts = [record(tmp_path / f"{width}.ts", 50, size=(width, 96)).read_bytes() for width in (160, 320)]
    (tmp_path / "both.ts").write_bytes(b"".join(parts))
    pictures, _ = read(tmp_path / "both.ts")
    assert [picture.qp_map.shape[1] for picture in pictures] == [10] * 50 + [20] * 50
    assert pictures[-1].t == pytest.approx(99 / FPS)


@pytest.mark.parametrize("name", ["a.mp4", "a.h264"])
def test_keyframes_only_still_counts_every_frame(tmp_path, name):
    path = record(tmp_path / name, x264=B_FRAMES)
    pictures, source = read(path, keyframes_only=True)
    assert [(p.index, p.t, p.qp) for p in pictures] == [(0, 0, 30), (10, 0.4, 30), (20, 0.8, 30)]
    assert np.array_equal(pictures[2].luma, read(path)[0][20].luma)
    assert source.damaged == 0


def test_progress_rises_without_a_duration(tmp_path):
    path = record(tmp_path / "a.h264", 100)
    with open_source(str(path)) as source:
        progress = [source.progress for _ in source]
    assert source.info.duration is None
    assert progress == sorted(progress)
    assert 0.3 < progress[50] < 0.7


@pytest.mark.parametrize("name", ["a.mp4", "a.ts"])
def test_threads_read_a_sound_file_only_once(tmp_path, monkeypatch, name):
    opened, open_feed = [], source_module.open_feed
    monkeypatch.setattr(source_module, "open_feed", lambda *given: opened.append(1) or open_feed(*given))
    assert len(read(record(tmp_path / name, x264=B_FRAMES), threads=3)[0]) == 30
    assert len(opened) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["10:30:00.mp4", "concat:a.mp4", "50%d 100%.mp4", "-i.mp4", "é?#.mp4"])
def test_odd_file_names_are_files(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    record(tmp_path / "plain.mp4", 3).rename(name)
    assert len(read(name)[0]) == 3
    assert len(read((tmp_path / name).as_uri())[0]) == 3


def test_tracks_that_appear_on_the_way_do_no_harm(tmp_path):
    path = record(tmp_path / "a.ts", 400)
    whole = path.read_bytes()
    cells = [whole[at : at + 188] for at in range(0, len(whole), 188)]
    opening = next(cell for cell in cells if cell[1:3] == b"\x41\x00")  # of a packet of track 0x100
    late = len(cells) * 3 // 4
    cells[late:late] = [opening[:2] + bytes([track]) + opening[3:] for track in range(1, 60)]
    path.write_bytes(b"".join(cells))
    assert len(read(path)[0]) == 400


def test_a_title_that_is_not_utf8_does_no_harm(tmp_path):
    path = record(tmp_path / "a.mkv", 3)
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"L\xe9vf"))
    assert len(read(path)[0]) == 3


def test_stop_ends_a_file_at_once(tmp_path):
    stop = threading.Event()
    with open_source(str(record(tmp_path / "a.mp4")), stop=stop) as source:
        assert [stop.set() for _ in source] == [None]


def test_frames_decoders_and_descriptors_are_freed_without_the_collector(tmp_path):
    path = record(tmp_path / "a.mp4", x264=B_FRAMES)

    def held():
        kinds = (av.VideoFrame, av.Packet, av.CodecContext, av.container.InputContainer)
        return sum(issubclass(type(item), kinds) for item in gc.get_objects()), len(
            os.listdir("/dev/fd")  # noqa: PTH208
        )

    gc.collect()
    gc.disable()
    try:
        before = held()
        read(path)
        with open_source(str(path)) as source:
            next(source)
        del source
        assert held() == before
    finally:
        gc.enable()
