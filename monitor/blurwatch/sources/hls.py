"""Fetches the parts of an HLS stream for FFmpeg, whose own reader drops the TLS options after the first."""

import io
import re
import warnings
from collections.abc import Generator
from contextlib import closing, suppress
from itertools import islice
from urllib.parse import urljoin, urlsplit

import av
import requests
from av.error import FFmpegError
from requests.cookies import get_cookie_header
from urllib3.exceptions import InsecureRequestWarning

from blurwatch.sources.address import PLAYLISTS
from blurwatch.sources.tls import authorities, tls_options

OPTIONS = {"http_persistent": "0", "http_multiple": "0"}  # both need FFmpeg's own connections
_AS_BYTES = {
    "protocol_whitelist": "crypto,http,https,httpproxy,tcp,tls",  # a playlist must not name a local file
    "raw_packet_size": "65536",
    "probesize": "32",
}
_MOST_PIECES = 16_384  # of 4 kB; an endless answer is no playlist
_REFERENCE = re.compile(r'^[^#\s].*?(?=\s*$)|(?<=[:,]URI=")[^"]+', re.MULTILINE)

warnings.filterwarnings("ignore", category=InsecureRequestWarning)  # only where the user asked for it
warnings.filterwarnings("ignore", "The demuxer did not use these options", module=__name__)


class _Part:
    """A playlist's part as a file for PyAV. It connects at once, so that a failure comes on opening."""

    def __init__(self, chunks: Generator[bytes, None, None]) -> None:
        self._chunks, self._left = chunks, next(chunks, b"")
        self.close = chunks.close

    def read(self, size: int) -> bytes:
        with suppress(FFmpegError):  # one that breaks off is cut short, and the next one follows
            self._left = self._left or next(self._chunks, b"")
        given, self._left = self._left[:size], self._left[size:]
        return given


class Fetcher:
    """Fetches playlists and their parts. Give `open` to PyAV as `io_open`."""

    def __init__(self, verify: bool, timeout: float) -> None:
        self._verify, self._timeout = verify, timeout
        self._cookies = requests.cookies.RequestsCookieJar()
        self._has_begun = False

    def open(self, url: str, _flags: int, options: dict[str, str]) -> io.BytesIO | _Part:
        is_first, self._has_begun = not self._has_begun, True
        is_playlist = urlsplit(url).path.lower().endswith(PLAYLISTS)
        if is_playlist and (text := self._playlist(url)) is not None:
            return io.BytesIO(text)
        try:
            return _Part(self._chunks(url, options))
        except FFmpegError:
            if is_first:
                raise
            return io.BytesIO()  # FFmpeg may go on without it, and PyAV would then print the address

    def _playlist(self, url: str) -> bytes | None:
        """Fetches a playlist and makes its addresses absolute, as FFmpeg sees no redirect.

        Returns None on failure. FFmpeg then tries, and says what failed.
        """
        trust = self._verify and authorities()
        with suppress(OSError), requests.Session() as session:
            session.cookies = self._cookies
            with session.get(url, verify=trust, timeout=self._timeout, stream=True) as answer:
                answer.raise_for_status()
                pieces = islice(answer.iter_content(4096), _MOST_PIECES)
                text = b"".join(pieces).decode("utf-8-sig", "replace")
                return _REFERENCE.sub(lambda found: urljoin(answer.url, found[0]), text).encode()
        return None

    def _chunks(self, url: str, options: dict[str, str]) -> Generator[bytes, None, None]:
        """Fetches a part through FFmpeg's protocols, which handle ranges, logins and AES-128."""
        options = options | tls_options(self._verify) | _AS_BYTES
        with suppress(requests.RequestException):
            request = requests.Request("GET", url.removeprefix("crypto+")).prepare()
            if cookies := get_cookie_header(self._cookies, request):  # type: ignore[no-untyped-call]
                options["headers"] = f"Cookie: {cookies}\r\n"
        with closing(av.open(url, format="data", container_options=options, timeout=self._timeout)) as part:
            yield from (bytes(packet) for packet in part.demux() if packet.size)
