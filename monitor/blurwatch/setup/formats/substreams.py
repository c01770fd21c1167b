"""Tells which of a restreamer's streams are smaller copies of another."""

import re
from collections.abc import Mapping

from blurwatch.setup.addresses import identity

_SUB_NAME = re.compile(r"(.+)[_/. -](?:sub|sub_?stream|sub\d|low|low_?res|lq|sd|detect)", re.IGNORECASE)
_MAIN_NAME = re.compile(r"(.+)[_/. -](?:main|main_?stream|high|high_?res|hq|hd|record)", re.IGNORECASE)
_TO_MAIN = (
    (r"subtype=[1-9]\b", "subtype=0"),  # Dahua and Amcrest
    (r"(channels/\d+)0[2-9]\b", r"\g<1>01"),  # Hikvision
    (r"(preview_\d+|channel\d+)_(?:sub|ext)\b", r"\1_main"),  # Reolink
)


def main_streams(sources: Mapping[str, str]) -> dict[str, str]:
    """Returns the main stream of each substream, judged by their names and their cameras' addresses."""
    places = {name: identity(source).lower() for name, source in sources.items() if "://" in source}
    by_place = {place: name for name, place in reversed(places.items())}
    by_stem = {
        (found[1] if (found := _MAIN_NAME.fullmatch(name)) else name).lower(): name for name in sources
    }
    mains = {}
    for name in sources:
        place = places.get(name, "")
        for pattern, main in _TO_MAIN:
            place = re.sub(pattern, main, place)
        if place != places.get(name) and place in by_place:
            mains[name] = by_place[place]
        elif (found := _SUB_NAME.fullmatch(name)) and found[1].lower() in by_stem:
            mains[name] = by_stem[found[1].lower()]
    return mains
