"""Chooses one of a container's videos, and says which were left out."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from blurwatch.settings.stream import Program
from blurwatch.sources.contract import CHOOSE, Listing, NotVideo, Omission, Unreadable, Video

_TEXT_FORMATS = {"tty", "bin", "xbin", "adf", "idf"}  # FFmpeg draws these as video


class NoSuchProgramme(Unreadable):
    def __init__(self, wanted: int, offered: Sequence[str]) -> None:
        super().__init__(f"there is no --program {wanted}; it holds {', '.join(offered)}")


class TrackChooser:
    """Chooses the video that `program` names, or else the largest, and keeps to it from part to part.

    With "all" it also lists the videos, so that each can be given a reader of its own.
    """

    def __init__(self, program: Program | None = None) -> None:
        self._wanted, self._lists = None if program == "all" else program, program == "all"
        self._programme: int | None = None  # the one that was read last
        self._known: set[int] = set()  # tracks that were chosen, or are accounted for

    def choose(
        self, container: InputContainer, programmes: Mapping[int, int] = {}, flowing: Collection[int] = ()
    ) -> tuple[VideoStream, Omission | None]:
        """`programmes` gives a track's programme by its identifier, in formats that have them."""
        videos = _videos(container)
        by_programme = len({programmes.get(video.id) for video in videos} - {None}) > 1 or (
            len(videos) == 1 and videos[0].id in programmes
        )
        numbers = {
            video.index: programmes.get(video.id, 0) if by_programme else position
            for position, video in enumerate(videos, 1)
        }
        noun = "programme" if by_programme else "track"
        names = {video.index: f"{noun} {numbers[video.index]} ({_format(video)})" for video in videos}
        candidates = [video for video in videos if numbers[video.index] == (self._wanted or self._programme)]
        if self._wanted and not candidates:
            raise NoSuchProgramme(self._wanted, list(names.values()))
        decodable = [video for video in candidates or videos if video.codec_context is not None]
        if not decodable:
            raise NotVideo("FFmpeg has no decoder for its video codec")
        chosen = max(decodable, key=_pixels)
        self._programme = numbers[chosen.index] if by_programme else None
        # A table may list a video that is off the air. One that does come shows in `strays`.
        others = [
            video
            for video in videos
            if video is not chosen and video.frames != 1 and (_pixels(video) or video.id not in programmes)
        ]
        self._known = {chosen.id, *(video.id for video in others)}
        if self._lists and (by_programme or others):
            on_air = {numbers[video.index] for video in videos if video in others or video.id in flowing}
            on_air = on_air | {numbers[chosen.index]} if _pixels(chosen) or not on_air else on_air
            listed = sorted({number for number in numbers.values() if number})
            return chosen, Listing(Video(f"{noun}-{number}", number, number in on_air) for number in listed)
        if self._wanted or not others:
            return chosen, None
        left_out = ", ".join(names[video.index] for video in others)
        words = f"watching {names[chosen.index]}, and leaving out {left_out}{CHOOSE}"
        return chosen, Omission(words, tracks=len(others))

    def strays(self, flowing: list[int], programmes: Mapping[int, int]) -> Iterator[Omission]:
        """Empties `flowing`, and reports the tracks in it that `choose` did not account for."""
        while flowing:
            pid = flowing.pop(0)
            programme = programmes.get(pid)
            if pid not in self._known and (not self._wanted or programme is None):
                owner = "" if programme is None else f" of programme {programme}"
                yield Omission(f"leaving out another video, on PID {pid}{owner}", tracks=1)


def _videos(container: InputContainer) -> list[VideoStream]:
    if container.format.name in _TEXT_FORMATS:
        raise NotVideo("this is text, not video")
    videos = [each for each in container.streams.video if not each.disposition & Disposition.attached_pic]
    if not videos:
        raise NotVideo("it has audio but no video" if container.streams.audio else "it has no video")
    return videos


def _pixels(video: VideoStream) -> int:
    return video.codec_context.width * video.codec_context.height if video.codec_context else 0


def _format(video: VideoStream) -> str:
    if (context := video.codec_context) is None:
        return "unknown codec"
    return context.codec.canonical_name + (f" {context.width}×{context.height}" if context.width else "")
