"""The feed for a finished file."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from av.container import InputContainer
from av.error import FFmpegError

from blurwatch.sources import layout
from blurwatch.sources.contract import Unreadable
from blurwatch.sources.demux import NOT_VIDEO, Arrival, find_video, open_container, video_packets


def _open_literally(path: Path) -> InputContainer:
    """Opens a file whose name FFmpeg must not interpret: the prefix protects ":", and the option "%"."""
    address = f"file:{path}"
    if "%" not in address:
        return open_container(address, {})
    # Only the reader of still pictures knows the option, and PyAV warns of one that goes unused.
    with suppress(FFmpegError):
        container = open_container(address, {})
        if container.format.name != "image2":
            return container
        container.close()
    return open_container(address, {"pattern_type": "none"})


class FileFeed:
    def __init__(self, path: Path, resources: ExitStack) -> None:
        if path.is_dir():
            raise Unreadable("this is a folder, not a video")
        if not path.stat().st_size:
            raise Unreadable("the file is empty")
        self.truncated = layout.is_cut_short(path)
        try:
            self._container = _open_literally(path)
        except FFmpegError:
            cause = "the file is cut short before its first picture" if self.truncated else NOT_VIDEO
            raise Unreadable(layout.NO_INDEX if layout.lacks_index(path) else cause) from None
        resources.callback(self._container.close)
        if not self._container.streams.video and layout.lacks_index(path):
            raise Unreadable(layout.NO_INDEX)
        self.track = find_video(self._container, live=False)

    def packets(self) -> Iterator[Arrival]:
        try:
            for packet in video_packets(self._container, self.track):
                yield packet, None, None
        except FFmpegError as error:
            if isinstance(error, OSError) and not self.truncated:
                raise Unreadable(f"reading failed: {error.strerror}") from None
            self.truncated = True
