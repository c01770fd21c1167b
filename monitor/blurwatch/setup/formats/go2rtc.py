"""go2rtc's configuration, on its own or as the `go2rtc` part of Frigate's."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from urllib.parse import unquote

from blurwatch.setup.addresses import host_and_port, identity, is_local, joined, login, with_host
from blurwatch.setup.formats.restream import WAITS, Restream
from blurwatch.setup.formats.substreams import main_streams
from blurwatch.setup.formats.yaml_document import items, table, text
from blurwatch.setup.inventory import Camera, Inventory, SetupError, Unusable
from blurwatch.setup.naming import shown_name
from blurwatch.sources.address import parse_url


@dataclass(frozen=True, slots=True, repr=False)
class _Source:
    """One source of a stream, such as `ffmpeg:rtsp://camera/main#video=copy`."""

    target: str
    parameters: tuple[str, ...]
    by_ffmpeg: bool

    @classmethod
    def parse(cls, written: str) -> "_Source":
        target = written.removeprefix("ffmpeg:")
        # A "#" that is not followed by a parameter, or that stands before the "@", is part of a password.
        target, *parameters = re.split(r"#(?=[a-z_]+(?:=|#|$))(?![^#/]*@)", target)
        return cls(target, tuple(parameters), written.startswith("ffmpeg:"))

    def values(self, name: str) -> list[str]:
        return [each.partition("=")[2] for each in self.parameters if each.startswith(f"{name}=")]

    @property
    def has_video(self) -> bool:
        if self.by_ffmpeg:
            return bool(self.values("video")) or not self.values("audio")
        is_speaker = self.target.startswith("exec:") and self.values("backchannel") == ["1"]
        return not (
            is_speaker or self.target.startswith(("isapi:", "alsa:")) or self.values("media") == ["audio"]
        )


class Go2rtc:
    def __init__(self, document: Mapping[str, object], restream_host: str | None) -> None:
        rtsp = table(document.get("rtsp"), "rtsp")
        listen = ":8554" if rtsp.get("listen") is None else text(rtsp["listen"])
        self._host, self._port = restream_host, host_and_port(listen)[1]
        self._restream = Restream.at(listen, restream_host)
        self._login = login(text(rtsp.get("username")), text(rtsp.get("password")))
        self._written = table(document.get("streams"), "streams")
        self.videos = {name: self._video(name) for name in self._written}  # each stream's source, if known
        self._by_camera = {identity(source): name for name, source in reversed(self.videos.items())}

    def _sources(self, name: str) -> list[_Source]:
        value = self._written[name]
        written = items(value.get("url") if isinstance(value, dict) else value)
        if any(isinstance(each, dict | list) for each in written):
            raise SetupError("a source should be text; put it in quotes")
        return [_Source.parse(source) for each in written if (source := text(each))]

    def _video(self, name: str) -> str:
        try:
            return next((source.target for source in self._sources(name) if source.has_video), "")
        except SetupError:
            return ""

    def stream_at(self, address: str) -> str | None:
        """Returns the stream whose restream on the same machine an address is."""
        url = parse_url(address)
        host, port = host_and_port(url.host) if url else ("", "")
        name = unquote(url.path[1:]) if url and is_local(host) and port == self._port else None
        return name if name in self._written else None

    def stream_from(self, address: str) -> str | None:
        """Returns the stream that passes on the camera at an address."""
        return self._by_camera.get(identity(address))

    def origin(self, name: str) -> str:
        """Returns the stream that a stream is made from, which is itself if it has a camera of its own."""
        seen = [name]
        while True:
            source = self.videos[seen[-1]]
            earlier = source if source in self._written else self.stream_at(source)
            if earlier is None or earlier in seen:
                return seen[-1] if earlier is None else name
            seen.append(earlier)

    def camera(self, stream: str, name: str) -> Camera:
        """Returns a stream's restream, or its camera if there is none. Raises Unusable or SetupError."""
        sources = self._sources(stream)
        video = next((source for source in sources if source.has_video), None)
        if sources and video is None:
            raise Unusable("it has only audio")
        if video and not (video.by_ffmpeg or re.match(r"\w+:|\$\{", video.target)):
            raise Unusable("its source does not begin with a kind, such as rtsp:// or ffmpeg:")
        if self._restream and "://" not in stream:
            note = "go2rtc's restream" + ("" if video else WAITS)
            if video and video.by_ffmpeg and set(video.values("video")) - {"copy"}:
                note += "; go2rtc encodes it again, so its QP is not the camera's"
            return Camera(name, self._restream.address(stream, self._login), note)
        try:
            return self._direct(name, video.target if video else "")
        except Unusable:
            raise Unusable(
                "only go2rtc can read its source, and go2rtc's RTSP server is out of reach"
            ) from None

    def _direct(self, name: str, address: str) -> Camera:
        note = "The camera itself, as go2rtc's RTSP server is out of reach"
        if address.startswith(("rtspx://", "httpx://")):  # TLS without checking the certificate
            return Camera(name, address.replace("x", "s", 1), note, {"verify_tls": False})
        return Camera(name, self.from_here(address), note)

    def from_here(self, address: str) -> str:
        """Returns an address that was written for go2rtc's machine, as blurwatch must use it."""
        url = parse_url(address)
        if url is None or not is_local(host_and_port(url.host)[0]):
            return address
        if host_and_port(url.host)[1] == self._port and not url.login:
            url = replace(url, login=self._login)
        return joined(with_host(url, self._host) if self._host else url)


def read(document: Mapping[str, object], restream_host: str | None) -> Inventory:
    server, inventory = Go2rtc(document, restream_host), Inventory()
    mains = main_streams(server.videos)
    for name in server.videos:
        try:
            if name in mains:
                raise Unusable(f"it is a substream of {shown_name(mains[name])}")
            if (origin := server.origin(name)) != name:
                raise Unusable(f"it is made from the stream {shown_name(origin)}")
            inventory.cameras.append(server.camera(name, name))
        except (Unusable, SetupError) as reason:
            inventory.left_out.append((name, str(reason)))
    return inventory
