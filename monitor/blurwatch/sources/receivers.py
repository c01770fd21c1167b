"""Reads the network protocols that FFmpeg speaks for us: RTSP, RTMP, UDP, RTP and TCP, and SDP files."""

import io
import re
import socket
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import chain

from av.container import InputContainer

from blurwatch.sources import rtp
from blurwatch.sources.address import Url
from blurwatch.sources.byte_stream import ByteStream
from blurwatch.sources.codec_change import until_codec_changes
from blurwatch.sources.contract import Unreadable
from blurwatch.sources.demux import (
    QUICK_PROBE,
    Item,
    as_live,
    open_container,
    protocol_chunks,
    read_container,
)
from blurwatch.sources.formats import JPEG_START
from blurwatch.sources.link import Link
from blurwatch.sources.mjpeg import read_mjpeg, split_jpegs
from blurwatch.sources.parts import read_parts
from blurwatch.sources.protocols import DESCRIBED_SESSION, ffmpeg_options, peer
from blurwatch.sources.tracks import TrackChooser

_NEEDS_SDP = (
    "this RTP stream does not say its codec; give the sender's SDP file instead of the address "
    "(ffmpeg writes one with -sdp_file), or send MPEG-TS (-f rtp_mpegts)"
)
_RTMP_PROBE = {"fpsprobesize": "0"}  # RTMP shows its video track only with the first keyframe
_TS_SESSION = re.compile(rb"^m=video (\d+) RTP/AVP 33\s", re.MULTILINE)
_CONNECTION = re.compile(rb"^c=IN IP4 ([\d.]+)", re.MULTILINE)


def read_url(url: Url, link: Link) -> Iterator[Item]:
    if url.is_http:
        from blurwatch.sources.http.reading import read_http

        return read_http(url, link)
    if url.is_rtsp:
        return _read_rtsp(url, link)
    return _read_rtp(url, link) if url.scheme == "rtp" else _read_bytes(url, link)


def read_sdp(description: bytes, link: Link) -> Iterator[Item]:
    """Receives the RTP session that an SDP file describes. It can open nothing but its ports."""
    if (port := _TS_SESSION.search(description)) and (host := _CONNECTION.search(description)):
        return _read_rtp(Url("rtp", "", f"{host[1].decode()}:{port[1].decode()}", "", ""), link)
    if not re.search(rb"^m=video [1-9]", description, re.MULTILINE):
        raise Unreadable(
            "this session description names no port for video; give the stream's rtsp:// address"
        )
    options = DESCRIBED_SESSION | {"protocol_whitelist": "rtp,udp", "listen_timeout": str(link.silence_limit)}
    container = open_container(io.BytesIO(description), options, link.silence_limit, format="sdp")
    return _read_session(container, link)


def _read_session(container: InputContainer, link: Link) -> Iterator[Item]:
    with container:
        link.raise_if_silent()
        yield from as_live(until_codec_changes(read_container(container, TrackChooser(link.options.program))))
    link.raise_if_silent()


def _open(url: Url, link: Link) -> InputContainer:
    return open_container(url.for_ffmpeg(), ffmpeg_options(url, link.options), link.silence_limit)


def _read_rtsp(url: Url, link: Link) -> Iterator[Item]:
    yield from _read_session(_open(url, link), link)
    # FFmpeg reports a goodbye and a dead server alike as the end of the file.
    time.sleep(0.1)  # a dying process closes its sockets one by one
    try:
        socket.create_connection(peer(url), link.silence_limit).close()
    except OSError:
        raise Unreadable("the connection was lost: the server has gone") from None


def _read_rtp(url: Url, link: Link) -> Iterator[Item]:
    with closing(
        protocol_chunks(url.for_ffmpeg(), ffmpeg_options(url, link.options), link.silence_limit)
    ) as raw:
        datagrams = link.checked(raw)
        first = next(filter(rtp.is_media, datagrams), None)
        if first is None:
            link.raise_if_silent()
            return
        if rtp.payload(first).startswith(b"G") and len(rtp.payload(first)) % 188 == 0:
            stream = ByteStream(rtp.payloads_in_order(chain([first], datagrams)))
            yield from as_live(read_parts(stream, QUICK_PROBE, TrackChooser(link.options.program)))
            return
    if rtp.payload_type(first) >= rtp.FIRST_DYNAMIC_TYPE:
        raise Unreadable(_NEEDS_SDP)
    yield from _read_session(_open(url, link), link)


def _read_bytes(url: Url, link: Link) -> Iterator[Item]:
    link.paced = url.scheme != "tcp"  # which may carry a recording, sent as fast as it is read
    probing = _RTMP_PROBE if url.scheme.startswith("rtmp") else QUICK_PROBE
    with closing(
        protocol_chunks(url.for_ffmpeg(), ffmpeg_options(url, link.options), link.silence_limit)
    ) as raw:
        first = next(raw, b"")
        chunks = link.checked(chain([first], raw))
        if first.startswith(JPEG_START) or (first.startswith(b"--") and b"image/jpeg" in first[:200]):
            yield from read_mjpeg(split_jpegs(chunks))
        elif url.scheme == "udp" and rtp.is_media(first) and rtp.payload(first).startswith(b"G"):
            raise Unreadable("RTP arrives on this port; write rtp:// for udp://")
        else:
            yield from as_live(read_parts(ByteStream(chunks), probing, TrackChooser(link.options.program)))
    link.raise_if_silent()
