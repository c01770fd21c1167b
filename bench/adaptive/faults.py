"""The faults that `--adaptive` catches, and how late, against every frame on the same simulated cameras."""

import math
import random
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory

from bench.detection.corpus import ROUNDS, Corpus, Video
from bench.detection.scoring import Score, answers, score, total
from blurwatch.outputs.lines import say
from blurwatch.records import Alert, Frame, Record
from blurwatch.records.status import Failure
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker.selection import Selection
from blurwatch.runtime.worker.stream import StreamRun
from blurwatch.sources import SourceOptions
from blurwatch.sources.demux import open_container
from blurwatch.sources.source import Source

_CALM_SECONDS = 16.0  # before the event, at least; a camera is known to be fixed only after 8
_CLEAR_OF_EVENT = 0.5  # seconds
_JUST_BEFORE = 4.0  # seconds before the event, over which the share that is decoded is taken
_GRADUAL = ("drift", "ondensation", "drops")


@dataclass(frozen=True)
class Watched:
    alerts: list[Alert]  # each dated by the newest packet that had been read
    decoded_before: float


class _Run(StreamRun):
    """Shows its source, to tell how far reading was ahead of the analysis."""

    source: Source

    def _read_pictures(self, source: Source, selection: Selection) -> None:
        self.source = source
        super()._read_pictures(source, selection)


def with_lead_in(video: Video, fps: float, folder: Path) -> tuple[Path, float]:
    """Repeats what precedes the event, so that the gate has time to sleep. Also gives the seconds added."""
    with open_container(f"file:{video.path}", {}) as container:
        packets = [bytes(packet) for packet in container.demux(video=0) if packet.size]
    calm = packets[: int((video.truth.start - _CLEAR_OF_EVENT) * fps)]
    lead_in = calm * max(0, math.ceil((_CALM_SECONDS - video.truth.start) * fps / len(calm))) if calm else []
    path, data = folder / f"trial{video.path.suffix}", b"".join(lead_in + packets)
    if video.path.suffix == ".obu":  # it states no frame rate, so it goes into IVF
        path = path.with_suffix(".ivf")
        data = struct.pack("<4sHH4sHHIIQ", b"DKIF", 0, 32, b"AV01", 0, 0, round(fps), 1, 0) + b"".join(
            struct.pack("<IQ", len(packet), index) + packet for index, packet in enumerate(lead_in + packets)
        )
    path.write_bytes(data)
    return path, len(lead_in) / fps


def watch(path: Path, video: Video, fps: float, lead_in: float, *, adaptive: bool) -> Watched:
    alerts: list[Alert] = []
    times: list[float] = []
    reordering = 0

    def read() -> float:
        """The time of the newest packet, less the delay that decoding every frame has too."""
        return (run.source.gate.packets - reordering) / fps - lead_in if run.source.gate else -math.inf

    def emit(record: Record, _can_wait: bool) -> None:
        nonlocal reordering
        if isinstance(record, Failure):
            raise RuntimeError(record.message)
        if isinstance(record, Frame):
            if abs(record.t - record.index / fps) > 1 / fps:
                raise RuntimeError(f"{video.name}: frame {record.index} was read as at {record.t} s")
            if not times and run.source.gate:
                reordering = run.source.gate.packets
            if not times or read() < video.truth.start:  # not those that the event itself woke it for
                times.append(record.t - lead_in)
        elif isinstance(record, Alert):
            alerts.append(replace(record, t=max(record.t - lead_in, read())))

    run = _Run(StreamSpec("trial", str(path), SourceOptions(adaptive=adaptive)), emit, frames=True)
    run.run()
    before = sum(0 < video.truth.start - t <= _JUST_BEFORE for t in times)
    return Watched(alerts, min(1.0, before / (_JUST_BEFORE * fps)))


def sample(corpus: Corpus, folds: Sequence[int], size: int) -> list[Video]:
    """Trials on fixed scenes with a healthy beginning: on the others the gate never sleeps."""
    fixed = {scene.name for scene in corpus.scenes if scene.is_fixed}
    trials = [
        trial
        for trial in corpus.trials(range(ROUNDS))
        if trial.fold in folds and trial.scene in fixed and trial.case.subject != "programme"
        if "from the start" not in trial.case.name and trial.case.name != "Whole day"
    ]
    return [corpus.simulated(trial) for trial in random.Random(0).sample(trials, min(size, len(trials)))]


def table(corpus: Corpus, folds: Sequence[int], size: int) -> Iterator[Sequence[str]]:
    scores: list[tuple[Score, Score]] = []
    delays, shares = [], []
    for video in sample(corpus, folds, size):
        assert video.fps
        with TemporaryDirectory() as folder:
            path, lead_in = with_lead_in(video, video.fps, Path(folder))
            both = [watch(path, video, video.fps, lead_in, adaptive=adaptive) for adaptive in (False, True)]
        every, adaptive = (score(video.truth, watched.alerts) for watched in both)
        scores.append((every, adaptive))
        shares.append(both[1].decoded_before)
        if every != adaptive:
            fired = [[f"{a.kind} {a.t:.1f}" for a in each.alerts if a.state == "firing"] for each in both]
            say(f"{video.name}, onset {video.truth.onset}: every frame {fired[0]}, adaptive {fired[1]}")
        first, late = (answers(video.truth, watched.alerts) for watched in both)
        if every.caught and late and not any(word in video.case for word in _GRADUAL):
            delays.append(late[0].t - first[0].t)
    totals = [total(column) for column in zip(*scores, strict=True)]
    yield f"{len(scores)} videos", "Every frame", "`--adaptive`"
    yield ["---"] * 3
    yield f"Caught, of {totals[0].faults} faults", *(str(each.caught) for each in totals)
    kept = [adaptive.caught for every, adaptive in scores if every.caught]
    yield "Of those that every frame catches", "", f"{sum(kept)}/{len(kept)}"
    asleep = [pair for pair, share in zip(scores, shares, strict=True) if pair[0].caught and share < 0.5]
    yield "The same, where it had been asleep", "", f"{sum(pair[1].caught for pair in asleep)}/{len(asleep)}"
    yield "Right cause", *(str(each.right_cause) for each in totals)
    yield "False alerts", *(str(each.false_alerts) for each in totals)
    if delays:
        ninth = sorted(delays)[math.ceil(0.9 * len(delays)) - 1]
        figures = f"median {median(delays):.2f} s, 90th percentile {ninth:.2f} s, most {max(delays):.2f} s"
        yield f"Added delay on {len(delays)} sudden faults", "", figures
    decoded = f"median {median(shares):.0%}, mean {fmean(shares):.0%}"
    yield f"Frames decoded in the {_JUST_BEFORE:g} s before the event", "100%", decoded
