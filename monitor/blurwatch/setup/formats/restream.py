"""The RTSP server with which go2rtc or MediaMTX passes cameras on."""

from dataclasses import dataclass
from urllib.parse import quote

from blurwatch.setup.addresses import host_and_port, is_local, joined
from blurwatch.sources.address import Url

THIS_MACHINE = "127.0.0.1"
WAITS = "; it is down while nothing publishes to it"


@dataclass(frozen=True, slots=True)
class Restream:
    host: str
    port: str
    scheme: str = "rtsp"

    @classmethod
    def at(cls, listen: str, wanted_host: str | None, scheme: str = "rtsp") -> "Restream | None":
        """Returns the server that listens on `listen`, or None if it is off or cannot be reached."""
        bound, port = host_and_port(listen)
        is_everywhere = bound in ("", "0.0.0.0", "[::]")
        if not port or (wanted_host and not is_local(wanted_host) and is_local(bound) and not is_everywhere):
            return None
        return cls(wanted_host or (THIS_MACHINE if is_everywhere else bound), port, scheme)

    def address(self, name: str, login: str) -> str:
        path = quote(name, errors="replace")
        return joined(Url(self.scheme, login, f"{self.host}:{self.port}", f"/{path}", ""))
