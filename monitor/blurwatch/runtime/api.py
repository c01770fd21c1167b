"""`blurwatch.watch`: the monitor as a Python generator."""

import logging
import os
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Literal

from blurwatch.analysis.settings import Settings
from blurwatch.records import Alert, Frame, Record, Region, Summary
from blurwatch.records.status import Failure, Notice
from blurwatch.runtime.cores import with_threads
from blurwatch.runtime.mailbox import Mailbox
from blurwatch.runtime.spec import StreamSpec
from blurwatch.runtime.worker import Worker
from blurwatch.sources import SourceError, SourceOptions, default_name

_SETTINGS = Settings()
_OPTIONS = SourceOptions()


def watch(
    source: str | os.PathLike[str],
    *,
    name: str | None = None,
    frames: bool = False,
    duration: float | None = None,
    follow: bool = False,
    transport: Literal["tcp", "udp"] = "tcp",
    timeout: float = _OPTIONS.timeout,
    sensitivity: float = _SETTINGS.sensitivity,
    min_duration: float = _SETTINGS.min_duration,
    roi: Sequence[float] | None = None,
    masks: Iterable[Sequence[float]] = (),
    limits: Mapping[str, float] | None = None,
    analyse_fps: float | None = None,
    keyframes_only: bool = False,
    threads: int | None = None,
) -> Generator[Alert | Frame | Summary, None, None]:
    """Watches a file or a live stream, and yields the records that `blurwatch watch --json` prints.

    Alerts come as they are decided, frames only with `frames=True`, and a summary last. The options are
    those of the command; `roi` and each of `masks` is `(x, y, width, height)` in fractions of the picture.
    Reading starts with the iteration, and closing the generator ends it.

    Raises:
        ValueError: at once, for an option that is out of range.
        SourceError: while iterating, if the source cannot be read; after the summary, if part of it was.
    """
    address = os.fspath(source)
    settings = Settings(
        sensitivity=sensitivity,
        min_duration=min_duration,
        roi=None if roi is None else region(roi),
        masks=tuple(region(mask) for mask in masks),
        limits=dict(limits or {}),
    )
    options = SourceOptions(
        transport=transport, follow=follow, timeout=timeout, keyframes_only=keyframes_only
    )
    options = with_threads(options, address, [address], threads)
    name = default_name(address) if name is None else name
    return _records(StreamSpec(name, address, options, settings, duration, analyse_fps), frames)


def region(numbers: Sequence[float]) -> Region:
    if len(numbers) != 4:
        raise ValueError("a region is four numbers: x, y, width and height")
    return Region(*numbers)


def _records(spec: StreamSpec, frames: bool) -> Generator[Alert | Frame | Summary, None, None]:
    mailbox = Mailbox()

    def emit(record: Record, can_wait: bool) -> None:
        if isinstance(record, Alert | Frame | Summary | Failure | Notice):
            mailbox.put(record, can_wait)

    worker = Worker([spec], emit, frames=frames)
    failure = None
    worker.start()
    try:
        while (records := mailbox.take(timeout=0.05)) is not None:
            for record in records:
                if isinstance(record, Failure):
                    failure = SourceError(record.message)
                elif isinstance(record, Notice):
                    logging.getLogger("blurwatch").warning(record.message)
                elif isinstance(record, Alert | Frame | Summary):
                    yield record
            if worker.wait(0):
                mailbox.close()
    finally:
        mailbox.close()
        worker.close()
    if failure is not None:
        raise failure
