"""Chooses the feed for an address."""

from contextlib import ExitStack
from functools import partial
from threading import Event

from blurwatch.sources import layout
from blurwatch.sources.address import STDIN, Url, is_mistyped, is_pattern, is_pipe, local_path, parse_url
from blurwatch.sources.contract import SourceOptions, Unreadable
from blurwatch.sources.demux import Feed, Stopped
from blurwatch.sources.files import FileFeed
from blurwatch.sources.formats import is_playlist, is_sdp
from blurwatch.sources.network import NetworkFeed
from blurwatch.sources.pipes import GrowingFile, PipeFeed, open_pipe
from blurwatch.sources.protocols import check_scheme
from blurwatch.sources.receivers import read_sdp, read_url
from blurwatch.sources.sharing import SharedConnection
from blurwatch.sources.srt import SrtRelay

_MISTYPED = "no such file; this looks like a mistyped address, which should begin as in rtsp://host/"


def open_feed(address: str, options: SourceOptions, stop: Event, resources: ExitStack) -> Feed:
    """Opens the feed for an address. What must be closed goes on `resources`, even if opening fails."""
    if not address or "\0" in address:
        raise Unreadable("this is not a file name or URL")
    if options.shared:
        if (connection := SharedConnection.held.get(address)) is None:
            raise Stopped  # it is no longer watched
        return PipeFeed(resources.enter_context(connection.tap(options.program, stop)), options, resources)
    if url := parse_url(address):
        if not address.strip().isprintable():
            raise Unreadable("the URL holds a control character")
        if url.scheme == "srt":
            return PipeFeed(SrtRelay(url, stop, resources), options, resources)
        check_scheme(url)
        return NetworkFeed(partial(read_url, url), url, options, stop, resources)
    if is_mistyped(address) and not is_pattern(address):
        raise Unreadable(_MISTYPED)

    path = local_path(address)
    if is_pipe(address):
        return PipeFeed(open_pipe(address, stop, resources), options, resources)
    head = layout.read_head(path) if path.is_file() and address != STDIN else b""
    if is_sdp(head):
        session = Url("rtp", "", "", "", "")  # only for the wording of failures
        return NetworkFeed(partial(read_sdp, path.read_bytes()), session, options, stop, resources)
    if options.follow and path.is_file() and not (is_playlist(head) or layout.has_index_at_end(path)):
        if layout.lacks_index(path):
            raise Unreadable(layout.NO_INDEX)
        return PipeFeed(GrowingFile(path, stop, resources), options, resources)
    return FileFeed(path, options, stop, resources)
