"""Notices a change of codec where no table announces it: inside an RTP session, or behind the SRT relay."""

import re
from collections.abc import Iterable, Iterator

from blurwatch.sources.contract import Omission, Unreadable
from blurwatch.sources.demux import Item, Track

# What opens a sequence in one codec, and cannot occur in the start-code streams of the others.
_HEVC_VPS, _MPEG2_SEQUENCE = rb"\x40\x01..\xff\xff", rb"\xb3"
_FOREIGN = {
    "h264": re.compile(rb"\x00\x00\x01(?:%b|%b)" % (_HEVC_VPS, _MPEG2_SEQUENCE), re.DOTALL),
    "hevc": re.compile(rb"\x00\x00\x01%b" % _MPEG2_SEQUENCE),
}


def until_codec_changes(items: Iterable[Item]) -> Iterator[Item]:
    """Passes items on, and raises at a keyframe of another codec.

    Its packets would count as video and give no picture, which looks like a long wait for a keyframe.
    """
    foreign = None
    for item in items:
        if isinstance(item, Track):
            foreign = _FOREIGN.get(item.codec)
        elif foreign and not isinstance(item, Omission) and foreign.search(bytes(item)):
            raise Unreadable("its codec has changed")
        yield item
