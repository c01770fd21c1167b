"""Times adaptive decoding over whole GOPs, once the baseline has been learned."""

import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from blurwatch.records import Alert, Frame, Record
from blurwatch.records.status import Failure
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker.stream import StreamRun
from blurwatch.sources import SourceError, SourceOptions


@dataclass(frozen=True, slots=True)
class AdaptiveCost:
    seconds: float  # of CPU time for each frame of the video, decoded or not
    decoded: float  # the share of the frames
    alerts: int


class _Mark(NamedTuple):
    t: float
    frame: int
    analysed: int
    cpu: float


def measure_adaptive(path: Path, *, learning: float, span: float, is_camera: bool = False) -> AdaptiveCost:
    """Times from the first keyframe after `learning` seconds to the first that is `span` seconds later.

    If the video ends sooner, it takes the last keyframe; and without two of them, all frames.
    """
    keyframes: list[_Mark] = []
    ends: list[_Mark] = []
    failures: list[str] = []
    analysed = alerts = 0

    def emit(record: Record, _can_wait: bool) -> None:
        nonlocal analysed, alerts
        if isinstance(record, Failure):
            failures.append(record.message)
        elif isinstance(record, Alert):
            alerts += record.state == "firing"
        elif isinstance(record, Frame):
            analysed += 1
            ends[1:] = [mark := _Mark(record.t, record.index, analysed, time.process_time())]
            if record.pict_type == "I" and record.t >= learning:
                keyframes.append(mark)
                if record.t - keyframes[0].t >= span:
                    run.stop()

    spec = StreamSpec("bench", str(path), SourceOptions(adaptive=True))
    if is_camera:  # which saves the 8 s that it takes to find that out
        spec = replace(spec, settings=replace(spec.settings, content="camera"))
    run = StreamRun(spec, emit, frames=True)
    run.run()
    if failures or len(ends) < 2:
        raise SourceError(failures[0] if failures else f"{path}: too few frames could be decoded")
    first, *_, last = keyframes if len(keyframes) > 1 else ends
    frames = last.frame - first.frame
    return AdaptiveCost((last.cpu - first.cpu) / frames, (last.analysed - first.analysed) / frames, alerts)
