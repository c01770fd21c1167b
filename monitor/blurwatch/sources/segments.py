"""Fetches what a playlist names, and nothing that it should not: see `Store`."""

import base64
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Protocol
from urllib.parse import unquote

from av.error import FFmpegError

from blurwatch.sources.address import parse_url
from blurwatch.sources.contract import Unreadable
from blurwatch.sources.demux import protocol_chunks
from blurwatch.sources.folders import VIDEO_SUFFIXES
from blurwatch.sources.playlist import Resource

_CHUNK = 1 << 15
_KEY_BYTES = 16
MOST_ENCRYPTED_BYTES = 256 << 20  # such a segment is held whole
_MEDIA_SUFFIXES = VIDEO_SUFFIXES | {".m4s", ".cmfv", ".fmp4", ".m3u8", ".m3u"}


class Store(Protocol):
    """Where a playlist lies. One on a server reaches only HTTP, and one on disk only files."""

    def open(self, base: str, uri: str, span: range | None = None) -> tuple[str, Iterator[bytes]]:
        """Returns the location and the bytes of `uri`, which is relative to `base`. Raises Unreadable."""


class LocalStore:
    """Gives the plain files in a playlist's folder and below it, and elsewhere those named as video."""

    def __init__(self, playlist: Path) -> None:
        self._folder = playlist.absolute().parent.resolve()

    def open(self, base: str, uri: str, span: range | None = None) -> tuple[str, Iterator[bytes]]:
        if parse_url(uri) or "\0" in uri:
            raise Unreadable("a playlist on disk may name only files; give the playlist's own address")
        name = uri.removeprefix("file://").removeprefix("file:")
        path = Path(base).parent / name
        if not os.path.lexists(path):
            path = Path(base).parent / unquote(name.partition("?")[0]).replace("\0", "")
        if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
            raise Unreadable("no such file")
        real = path.resolve()
        if not (real.is_relative_to(self._folder) or real.suffix.lower() in _MEDIA_SUFFIXES):
            raise Unreadable("it lies outside the playlist's folder, and is not named as video")
        return str(path), file_chunks(path, span)


def file_chunks(path: Path, span: range | None = None) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            if span is None:
                yield from iter(lambda: file.read(_CHUNK), b"")
                return
            file.seek(span.start)
            for at in span[::_CHUNK]:
                wanted = min(_CHUNK, span.stop - at)
                yield (chunk := file.read(wanted))
                if len(chunk) < wanted:
                    raise Unreadable("the file is cut short")
    except OSError as error:
        raise Unreadable(f"reading failed: {error.strerror}") from None


def join_chunks(chunks: Iterable[bytes], most: int) -> bytes:
    whole = bytearray()
    for chunk in chunks:
        whole += chunk
        if len(whole) > most:
            raise Unreadable(f"it is longer than {most} bytes")
    return bytes(whole)


class SegmentFetcher:
    """Fetches segments, and decrypts those that are encrypted whole."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._key = "", b""  # the latest, by its address

    def fetch(self, base: str, resource: Resource, number: int) -> Iterator[bytes]:
        if resource.key is None or resource.key.by_sample:
            return self._store.open(base, resource.uri, resource.span)[1]
        key, iv = self.fetch_key(base, resource.key.uri), resource.key.iv
        data = join_chunks(self._store.open(base, resource.uri, resource.span)[1], MOST_ENCRYPTED_BYTES)
        return _decrypt(data, key, number if iv is None else iv)

    def forget_key(self) -> None:
        """Has the key fetched again, as a restarted encoder may keep a new one at the same address."""
        self._key = "", b""

    def fetch_key(self, base: str, uri: str) -> bytes:
        if uri != self._key[0]:
            try:
                if uri.startswith("data:"):
                    key = base64.b64decode(uri.partition(",")[2])
                else:
                    key = join_chunks(self._store.open(base, uri)[1], 1024)
            except (Unreadable, ValueError) as error:
                raise Unreadable(f"its key cannot be read: {error}") from None
            if len(key) < _KEY_BYTES:
                raise Unreadable(f"its key is shorter than {_KEY_BYTES} bytes")
            self._key = uri, key[:_KEY_BYTES]
        return self._key[1]


def _decrypt(data: bytes, key: bytes, iv: int) -> Iterator[bytes]:
    """Decrypts AES-128 with FFmpeg, which takes its input only by address."""
    address = f"crypto+data:video/mp2t;base64,{base64.b64encode(data).decode()}"
    options = {"key": key.hex(), "iv": f"{iv:032x}", "protocol_whitelist": "crypto,data"}
    try:
        yield from protocol_chunks(address, options)
    except FFmpegError:
        raise Unreadable("it cannot be decrypted") from None
