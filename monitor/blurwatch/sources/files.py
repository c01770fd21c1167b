"""A finished file."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from av.error import FFmpegError

from blurwatch.sources import layout
from blurwatch.sources.contract import Unreadable
from blurwatch.sources.demux import NOT_VIDEO, Arrival, find_video, open_container, video_packets


class FileFeed:
    def __init__(self, path: Path, resources: ExitStack) -> None:
        if path.is_dir():
            raise Unreadable("this is a folder, not a video")
        if not path.stat().st_size:
            raise Unreadable("the file is empty")
        self.truncated = layout.is_cut_short(path)
        try:
            # The prefix and the option keep ":" and "%" in a name from meaning anything.
            self._container = open_container(
                f"file:{path}", {"pattern_type": "none"} if "%" in str(path) else {}
            )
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
