"""`blurwatch.watch`: the monitor as a Python generator."""

import logging
import os
from collections.abc import Generator, Iterable, Mapping, Sequence
from functools import partial

from blurwatch.records import Alert, Frame, Record, Region, Summary
from blurwatch.records.groups import Incident
from blurwatch.records.status import Failure, Notice
from blurwatch.runtime.central.pool import Pool
from blurwatch.runtime.central.spec_builder import build_spec
from blurwatch.runtime.central.supervisor import Supervisor
from blurwatch.runtime.common.mailbox import Mailbox
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.settings import SETTINGS, Content, Transport
from blurwatch.settings.stream import All, Program
from blurwatch.sources import SourceError, default_name

_DEFAULT = {name: setting.default for name, setting in SETTINGS.items()}


def watch(
    source: str | os.PathLike[str],
    *,
    name: str | None = None,
    frames: bool = False,
    duration: float | None = None,
    follow: bool = False,
    program: Program | None = None,
    renditions: All | None = None,
    snapshot_interval: float | None = None,
    transport: Transport = _DEFAULT["transport"],
    verify_tls: bool = True,
    timeout: float = _DEFAULT["timeout"],
    content: Content = _DEFAULT["content"],
    sensitivity: float = _DEFAULT["sensitivity"],
    min_duration: float = _DEFAULT["min_duration"],
    roi: Sequence[float] | None = None,
    masks: Iterable[Sequence[float]] = (),
    limits: Mapping[str, float] | None = None,
    min_quality: float | None = None,
    analyse_fps: float | None = None,
    adaptive: bool = False,
    keyframes_only: bool = False,
    threads: int | None = None,
    reconnect: bool | None = None,
    perceptual: str | Iterable[str] = (),
    perceptual_interval: float = _DEFAULT["perceptual_interval"],
    model: str | os.PathLike[str] | None = None,
) -> Generator[Alert | Frame | Incident | Summary, None, None]:
    """Watches a file or a live stream, and yields the records that `blurwatch watch --json` prints.

    Alerts come as they are decided, frames only with `frames=True`, and a summary last. The options are
    those of the command; `roi` and each of `masks` is `(x, y, width, height)` in fractions of the picture.
    Reading starts with the iteration, and closing the generator ends it. A live network stream that is
    lost after its first picture is reconnected, with `stream_down` alerts, unless `reconnect=False`.
    `perceptual` opts in to "edge_blur", "out_of_focus" or "all", read once every `perceptual_interval`
    seconds; `model` is a file of weights for `edge_blur`. `content` is "camera" for a fixed camera and
    "programme" for edited video; "auto" tells them apart by the cuts. `adaptive` decodes only the start of
    each GOP while a fixed camera is calm. `renditions="all"` and `program="all"` watch each video of the
    source as a stream with a summary of its own, and also yield the incidents that those share.

    Raises:
        ValueError: at once, for an option that is out of range, or a model that cannot be read.
        SourceError: while iterating, if the source cannot be read; after the summary, if part of it was.
    """
    keywords = dict(
        locals(),  # the arguments, of which these few need converting
        roi=None if roi is None else _region(roi),
        masks=tuple(_region(mask) for mask in masks),
        limits=dict(limits or {}),
        perceptual=(perceptual,) if isinstance(perceptual, str) else tuple(perceptual),
        model=None if model is None else os.fspath(model),
    )
    given = {key: value for key, value in keywords.items() if key in SETTINGS and value is not None}
    address = os.fspath(source)
    spec = build_spec(default_name(address) if name is None else name, address, given, [address])
    return _records(spec, frames)


def _region(numbers: Sequence[float]) -> Region:
    if len(numbers) != 4:
        raise ValueError("a region is four numbers: x, y, width and height")
    return Region(*numbers)


def _records(spec: StreamSpec, frames: bool) -> Generator[Alert | Frame | Incident | Summary, None, None]:
    mailbox = Mailbox()

    def emit(record: Record, can_wait: bool) -> None:
        if isinstance(record, Alert | Frame | Incident | Summary | Failure | Notice):
            mailbox.put(record, can_wait)

    supervisor = Supervisor(emit, partial(Pool, workers=0, frames=frames, snapshots=False))
    failure = None
    try:
        supervisor.watch([spec])
        supervisor.step(0)
        while (records := mailbox.take(timeout=0.02)) is not None:
            for record in records:
                if isinstance(record, Failure):
                    failure = SourceError(record.message)
                elif isinstance(record, Notice):
                    logging.getLogger("blurwatch").warning(record.message)
                elif isinstance(record, Alert | Frame | Incident | Summary):
                    yield record
            if not supervisor.step(0):
                mailbox.close()
    finally:
        mailbox.close()
        supervisor.close()
    if failure is not None:
        raise failure
