"""What every splitter offers."""


class Splitter:
    """Follows the bytes of one part. This one, for formats that cannot change, never splits."""

    def __init__(self) -> None:
        self.held = b""  # the start of a unit that has not all arrived
        self.programmes: dict[int, int] = {}  # the programme's number, by the identifier of a video track
        self.flowing: list[int] = []  # the video tracks that were seen to carry pictures

    def split(self, data: bytes) -> tuple[bytes, bytes | None]:
        """Returns the bytes that belong to this part and, if it ends here, the start of the next."""
        return data, None

    def watch(self, track: int | None) -> None:
        """Says which track is read. With None, none can be, and any new video begins a part."""
