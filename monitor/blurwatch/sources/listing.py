"""Asks a source which videos it holds, without decoding any."""

from contextlib import ExitStack
from threading import Event

from blurwatch.sources.contract import Listing, SourceOptions, Video
from blurwatch.sources.demux import Stopped, Track
from blurwatch.sources.failures import FAILURES, source_error
from blurwatch.sources.feeds import open_feed


def list_videos(address: str, options: SourceOptions, stop: Event) -> tuple[Video, ...]:
    """Returns the renditions or programmes of which `options` ask for all, or raises SourceError.

    There are none if the source is just one video, or if `stop` is set.
    """
    try:
        with ExitStack() as resources:
            for event in open_feed(address, options, stop, resources).events():
                if isinstance(event, Listing):
                    return event.videos
                if isinstance(event, Track):
                    break
        return ()
    except Stopped:
        return ()
    except FAILURES as error:
        failure = source_error(address, error)
    raise failure
