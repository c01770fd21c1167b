"""How many threads each stream's decoder gets."""

import os
from collections.abc import Collection
from dataclasses import replace

from blurwatch.sources import SourceOptions, is_live
from blurwatch.sources.address import parse_url

_MOST_BY_DEFAULT = 7  # each holds about 11 MB at 1080p


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def with_threads(
    options: SourceOptions, address: str, addresses: Collection[str], threads: int | None
) -> SourceOptions:
    """Returns `options` with the decoder's threads set. Unless given, files share the spare cores."""
    if threads is None:
        cores = usable_cores()
        # Threads delay live pictures, and only a local file can be read again if it proves damaged.
        if cores <= len(addresses) or is_live(address, options) or parse_url(address):
            threads = 1
        else:  # several a core, as most are waiting for a reference picture or for the analysis
            threads = min(_MOST_BY_DEFAULT, 4 * (cores // len(addresses)) - 1)
    return replace(options, threads=threads)
