"""Parses HLS playlists (RFC 8216), as far as reading their video needs."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from blurwatch.sources.contract import Unreadable
from blurwatch.sources.formats import is_playlist

MOST_BYTES = 64 << 20  # an endless answer is no playlist
_ATTRIBUTE = re.compile(r'([A-Z0-9-]+)=(?:"([^"]*)"|([^,]*))')
_AUDIO_CODECS = ("mp4a", "ac-3", "ac-4", "ec-3", "opus", "flac", "alac")
_VIDEO_CODECS = {"avc": "h264", "hvc": "hevc", "hev": "hevc", "av0": "av1", "vp0": "vp9", "dvh": "dolby"}


class Key(NamedTuple):
    uri: str
    iv: int | None  # None: the segment's number
    by_sample: bool = False  # only the video inside the container is encrypted


class Resource(NamedTuple):
    uri: str
    span: range | None = None  # of bytes
    key: Key | None = None


class Segment(NamedTuple):
    number: int
    start: float  # seconds from the top of the playlist
    duration: float
    media: Resource
    init: Resource | None
    discontinuous: bool
    is_gap: bool  # the playlist itself says that it is missing
    date: float | None = None  # Unix time of its start

    @property
    def sample_key(self) -> Key | None:
        return self.media.key if self.media.key and self.media.key.by_sample else None


class Rendition(NamedTuple):
    number: int
    uri: str
    width: int
    height: int
    bandwidth: int
    codec: str = ""  # of its video, if the playlist says

    def __str__(self) -> str:
        size = f"{self.width}×{self.height}, " if self.width else ""
        return f"rendition {self.number} ({size}{self.bandwidth // 1000} kbit/s)"


@dataclass(slots=True)
class Playlist:
    location: str  # what its addresses are relative to
    renditions: list[Rendition] = field(default_factory=list)  # those with video, in a master playlist
    segments: list[Segment] = field(default_factory=list)
    target: float = 1.0  # the longest that a segment lasts
    finished: bool = False

    @property
    def duration(self) -> float:
        return self.segments[-1].start + self.segments[-1].duration if self.segments else 0.0


def parse_playlist(data: bytes, location: str) -> Playlist:
    if not is_playlist(data[:1024]):
        raise Unreadable("the answer is not a playlist")
    if b"#EXT-X-" not in data:
        raise Unreadable("this is a list of channels or files, not HLS; give the address of one of them")
    parser = _Parser(location)
    for number, line in enumerate(data.decode("utf-8-sig", "replace").splitlines(), 1):
        try:
            parser.read(line.strip())
        except (ValueError, KeyError, OverflowError):
            raise Unreadable(f"line {number} of the playlist is malformed") from None
    if parser.has_audio_rendition and not parser.playlist.renditions:
        raise Unreadable("it has audio but no video")
    return parser.playlist


def _attributes(text: str) -> dict[str, str]:
    return {name: quoted or bare for name, quoted, bare in _ATTRIBUTE.findall(text)}


def _seconds(text: str) -> float:
    seconds = float(text or 0)
    return seconds if 0 <= seconds < 1e9 else 0.0


def _video_codec(codecs: list[str]) -> str:
    return next(filter(None, (_VIDEO_CODECS.get(codec.strip()[:3]) for codec in codecs)), "")


def _date(text: str) -> float | None:
    try:
        date = datetime.fromisoformat(text.strip())
    except ValueError:  # the video can be read without it
        return None
    return date.replace(tzinfo=date.tzinfo or UTC).timestamp()


class _Parser:
    def __init__(self, location: str) -> None:
        self.playlist = Playlist(location)
        self.has_audio_rendition = False
        self._number = self._next_byte = 0
        self._key: Key | None = None
        self._init: Resource | None = None
        self._tags: dict[str, str] = {}  # those since the last address

    def read(self, line: str) -> None:
        tag, _, value = line.partition(":")
        if line and not line.startswith("#"):
            if "#EXT-X-STREAM-INF" in self._tags:
                self._add_rendition(line)
            else:
                self._add_segment(line)
            self._tags = {}
        elif tag == "#EXT-X-MEDIA-SEQUENCE":
            self._number = int(value) % 2**64
        elif tag == "#EXT-X-TARGETDURATION":
            self.playlist.target = _seconds(value)
        elif tag == "#EXT-X-ENDLIST" or line == "#EXT-X-PLAYLIST-TYPE:VOD":
            self.playlist.finished = True
        elif tag == "#EXT-X-KEY":
            self._key = _key(_attributes(value))
        elif tag == "#EXT-X-MAP":
            given = _attributes(value)
            self._init = Resource(given["URI"], _span(given.get("BYTERANGE"), 0), self._key)
        else:
            self._tags[tag] = value

    def _add_rendition(self, uri: str) -> None:
        given, renditions = _attributes(self._tags["#EXT-X-STREAM-INF"]), self.playlist.renditions
        size = re.fullmatch(r"(\d+)[xX](\d+)", given.get("RESOLUTION", ""))
        width, height = map(int, size.groups()) if size else (0, 0)
        codecs = given.get("CODECS", "").lower().split(",")
        if not width and all(codec.strip().startswith(_AUDIO_CODECS) for codec in codecs):
            self.has_audio_rendition = True
        else:
            bandwidth = int(float(given.get("BANDWIDTH") or 0))
            renditions.append(
                Rendition(len(renditions) + 1, uri, width, height, bandwidth, _video_codec(codecs))
            )

    def _add_segment(self, uri: str) -> None:
        tags, span = self._tags, _span(self._tags.get("#EXT-X-BYTERANGE"), self._next_byte)
        date = _date(tags.get("#EXT-X-PROGRAM-DATE-TIME", ""))
        if date is None and self.playlist.segments and "#EXT-X-DISCONTINUITY" not in tags:
            last = self.playlist.segments[-1]
            date = None if last.date is None else last.date + last.duration
        self.playlist.segments.append(
            Segment(
                self._number,
                self.playlist.duration,
                _seconds(tags.get("#EXTINF", "").partition(",")[0].partition(" ")[0]),
                Resource(uri, span, self._key),
                self._init,
                discontinuous="#EXT-X-DISCONTINUITY" in tags,
                is_gap="#EXT-X-GAP" in tags,
                date=date,
            )
        )
        self._number, self._next_byte = self._number + 1, span.stop if span else 0


def _span(text: str | None, follows: int) -> range | None:
    if text is None:
        return None
    length, _, offset = text.partition("@")
    start = int(offset) if offset else follows
    if start < 0 or not 0 < int(length) < 2**62:
        raise ValueError
    return range(start, start + int(length))


def _key(given: dict[str, str]) -> Key | None:
    if given["METHOD"] == "NONE":
        return None
    if given.get("KEYFORMAT", "identity") != "identity":
        raise Unreadable("its segments are protected by DRM; watch the stream before it is encrypted")
    if given["METHOD"] not in ("AES-128", "SAMPLE-AES"):
        raise Unreadable("its segments are encrypted with neither AES-128 nor SAMPLE-AES")
    iv = int(given["IV"], 16) % 2**128 if "IV" in given else None
    return Key(given["URI"], iv, by_sample=given["METHOD"] == "SAMPLE-AES")
