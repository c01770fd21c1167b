"""Chooses the feed for an address."""

import os
from contextlib import ExitStack
from threading import Event

from blurwatch.sources import layout
from blurwatch.sources.address import STDIN, is_pipe, local_path, parse_url
from blurwatch.sources.contract import SourceOptions, Unreadable
from blurwatch.sources.demux import Feed
from blurwatch.sources.files import FileFeed
from blurwatch.sources.network import NetworkFeed
from blurwatch.sources.pipes import GrowingFile, Pipe, PipeFeed, open_without_waiting
from blurwatch.sources.srt import SrtRelay


def open_feed(address: str, options: SourceOptions, stop: Event, resources: ExitStack) -> Feed:
    """Opens the feed for an address. What must be closed goes on `resources`, even if opening fails."""
    if not address or "\0" in address:
        raise Unreadable("this is not a file name or URL")
    if url := parse_url(address):
        if not address.strip().isprintable():
            raise Unreadable("the URL holds a control character")
        if url.scheme == "srt":
            return PipeFeed(SrtRelay(url, stop, resources), options, resources)
        return NetworkFeed(url, options, stop, resources)

    path = local_path(address)
    if is_pipe(address):
        descriptor = 0 if address == STDIN else open_without_waiting(path, resources)
        if os.isatty(descriptor):
            raise Unreadable("this is a terminal: pipe video into it, or name a file or URL")
        return PipeFeed(Pipe(descriptor, stop), options, resources)
    if options.follow and path.is_file() and not layout.has_index_at_end(path):
        if layout.lacks_index(path):
            raise Unreadable(layout.NO_INDEX)
        return PipeFeed(GrowingFile(path, stop, resources), options, resources)
    return FileFeed(path, resources)
