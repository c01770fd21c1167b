"""H.264 headers: written bit by bit for what x264 never produces, and else checked against FFmpeg."""

import random
from contextlib import suppress

import av
import pytest

from blurwatch.sources.contract import Unreadable
from blurwatch.sources.h264 import Headers
from tests.support.recordings import packets_of, record
from tests.support.traces import Tracer


def golomb(number):
    return f"{number + 1:b}".rjust(2 * (number + 1).bit_length() - 1, "0")


def unit(header, bits):
    bits += "1" + "0" * (-(len(bits) + 1) % 8)
    return b"\0\0\1" + bytes([header]) + int(bits, 2).to_bytes(len(bits) // 8)


def parameter_sets(*, gaps=False, macroblocks=10):
    """High profile, with one scaling list, a cycle of picture order and 4-bit frame numbers."""
    chroma = golomb(1) + 2 * golomb(0) + "0" + "11" + 16 * golomb(1) + 7 * "0"
    order = golomb(1) + "0" + 2 * golomb(3) + golomb(2) + 2 * golomb(5)
    size = 2 * golomb(macroblocks - 1) + "1"
    sequence = f"{100:08b}{40:016b}" + golomb(0) + chroma + golomb(0) + order + golomb(2) + f"{gaps:b}" + size
    return unit(0x67, sequence) + unit(0x68, 2 * golomb(0))


def losses(pictures, **sequence):
    """The places of losses among pictures such as "P3" and "b4". Capitals are reference pictures."""
    headers = Headers(parameter_sets(**sequence))
    packets = [
        unit(
            0x41 if picture[0].isupper() else 0x01,
            golomb(0) + golomb("PBI".index(picture[0].upper())) + golomb(0) + f"{int(picture[1:]):04b}",
        )
        for picture in pictures.split()
    ]
    return [place for place, packet in enumerate(packets) if headers.follows_loss(memoryview(packet))]


@pytest.mark.parametrize(
    ("pictures", "expected"),
    [
        ("I0 P1 b2 b2 P2", []),
        ("I0 P1 b1 b1 P2", []),  # against the standard, but real encoders do it
        ("P14 P15 P0 P1", []),
        ("P6 I7 P1 P2", []),
        ("I0 P1 P3 P4", [2]),
        ("I0 P1 b3 b3 P3", [2]),
        ("P8 P9 P1 P2", [2]),  # the keyframe was lost
    ],
)
def test_gaps_in_the_frame_numbers(pictures, expected):
    assert losses(pictures) == expected


def test_a_stream_may_declare_its_gaps():
    assert losses("I0 P1 P3", gaps=True) == []


def test_an_oversized_sequence_is_refused_from_its_header():
    with pytest.raises(Unreadable, match="16000×16000"):
        Headers(parameter_sets(macroblocks=1000))


@pytest.mark.parametrize("suffix", [".mp4", ".ts"])
@pytest.mark.parametrize(
    ("x264", "pix_fmt"),
    [
        ("bframes=0:cabac=0", "yuv420p"),
        ("bframes=3:b-adapt=0:ref=4:weightp=2:b-pyramid=normal:open-gop=1", "yuv420p"),
        ("bframes=2:interlaced=1:slices=2", "yuv420p"),
        ("bframes=2:weightp=2:cqm=jvt", "gray"),
        ("intra-refresh=1", "yuv444p10le"),
    ],
)
def test_types_and_qps_are_those_that_ffmpeg_traces(tmp_path, suffix, x264, pix_fmt):
    path = record(tmp_path / f"a{suffix}", 14, pix_fmt=pix_fmt, x264=f"crf=26:{x264}")
    with av.open(str(path)) as container:
        stream = container.streams.video[0]
        tracer, headers = Tracer(stream), Headers(stream.codec_context.extradata, reads_qp=True)
        packets = [bytes(packet) for packet in container.demux(stream) if packet.size]
        initial = next(field.value for field in tracer.configuration if field.name == "pic_init_qp_minus26")
        for packet in packets:
            first = {field.name: field.value for field in reversed(tracer.trace(packet)[0])}
            assert not headers.follows_loss(memoryview(packet))
            assert headers.kind == "PBI"[first["slice_type"] % 5]
            assert headers.qp == 26 + initial + first["slice_qp_delta"]


def test_noise_in_a_header_gives_no_error_and_no_impossible_qp(tmp_path):
    packets, chance = packets_of(record(tmp_path / "a.ts", 6, x264="bframes=2")), random.Random(0)
    headers = Headers(None, reads_qp=True)
    for packet in packets * 300:
        noisy = bytearray(packet[: chance.choice([12, 60, len(packet)])])
        noisy[chance.randrange(min(len(noisy), 48))] = chance.randrange(256)
        with suppress(Unreadable):  # noise may state an enormous picture
            headers.follows_loss(memoryview(noisy))
        assert headers.qp is None or 0 <= headers.qp <= 51
