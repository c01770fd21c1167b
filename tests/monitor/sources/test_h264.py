"""Headers written bit by bit, for what x264 never produces."""

import pytest

from blurwatch.sources.contract import Unreadable
from blurwatch.sources.h264 import Headers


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
