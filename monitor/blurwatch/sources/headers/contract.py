"""What every reader of headers offers."""

from typing import NamedTuple, Protocol

# What parsing raises on a header that is cut short, out of range, or refers to something never seen.
UNPARSABLE = (ValueError, LookupError)


class Facts(NamedTuple):
    """What a packet's headers say of the picture that it shows."""

    size: int  # the bytes that coded it
    qp: float | None = None  # on the codec's own 8-bit scale
    looks_ahead: bool | None = None  # it may be predicted from a picture that is shown later


class Reader(Protocol):
    """Follows the packets that the decoder is given, in their order. No input makes it raise."""

    def configure(self, extradata: bytes) -> None:
        """Takes the headers that the container keeps apart from the packets."""

    def read(self, packet: memoryview) -> Facts:
        """Reads a packet's headers. The QP is None if one cannot be parsed."""

    def expect_gap(self) -> None:
        """Forgets earlier pictures, as packets are being left out."""
