"""Scores one file, whether a picture or a video."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Event

import numpy as np
from numpy.typing import NDArray

import blurkernels
from blurkernels.width import blur_width
from blurwatch.records.clock import clock
from blurwatch.records.metrics import LIVE, PERCEPTUAL, RANKING
from blurwatch.records.picture import Picture
from blurwatch.runtime.central.cores import with_threads
from blurwatch.runtime.worker.perceptual_meter import PerceptualMeter, Schedule, Scores, measurable, upright
from blurwatch.scoring.map_folder import MapFolder
from blurwatch.scoring.maps import draw_blur, draw_focus
from blurwatch.scoring.score import Score
from blurwatch.sources import SourceError, SourceOptions, open_source, redact
from blurwatch.sources.address import STDIN, parse_url
from blurwatch.sources.contract import CHOOSE
from blurwatch.sources.folders import VIDEO_SUFFIXES
from blurwatch.sources.stills import NotAPicture, picture_suffixes, read_plane, read_still


@dataclass(frozen=True, slots=True)
class Choices:
    metrics: Sequence[str]
    interval: float  # seconds of video between frames that get the slow metrics: all but the live ones
    each_frame: bool = False
    model: str | None = None
    depth: str | None = None


class Scorer:
    """Scores files one at a time. Raises ValueError if the model or the depth map cannot be used."""

    def __init__(self, choices: Choices, stop: Event, tell: Callable[[str], None]) -> None:
        self._choices, self._stop, self._tell = choices, stop, tell
        self._depth = None if choices.depth is None else _read_depth(choices.depth)
        perceptual = [name for name in choices.metrics if name in PERCEPTUAL]
        self._meter = PerceptualMeter(perceptual, choices.model, self._depth)
        self._live = [name for name in choices.metrics if name in LIVE]
        self._has_slow = len(self._live) < len(choices.metrics)

    def score(
        self, path: str, map_folder: MapFolder | None, advance: Callable[[float], None]
    ) -> Iterator[Score]:
        """Yields a video's frames if they are wanted, and then the file's own score. Raises SourceError."""
        if (luma := _as_still(path)) is None:
            yield from self._score_video(path, map_folder, advance)
            return
        yield Score(path, self._measure(luma, luma))
        if map_folder:
            self._draw(map_folder, path, luma, "")

    def _score_video(
        self, path: str, map_folder: MapFolder | None, advance: Callable[[float], None]
    ) -> Iterator[Score]:
        metrics, schedule = self._choices.metrics, Schedule(self._choices.interval)
        sums, counts, frames = dict.fromkeys(metrics, 0.0), dict.fromkeys(metrics, 0), 0
        blurriest: tuple[float, Picture] | None = None
        with open_source(path, with_threads(SourceOptions(), path, [path], None), self._stop) as source:
            for picture in source:
                due = self._has_slow and schedule.is_due(picture.t)
                values = self._measure(picture.luma, upright(picture) if due else None)
                schedule.serve(picture.t)
                frames += 1
                for name, value in values.items():
                    if value is not None:
                        sums[name] += value
                        counts[name] += 1
                blur = -np.inf if (lead := values[metrics[0]]) is None else lead
                if map_folder and (blurriest is None or blur > blurriest[0]):
                    blurriest = blur, picture
                if self._choices.each_frame:
                    yield Score(path, values, index=picture.index, t=picture.t)
                advance(source.progress or 0.0)
            if self._stop.is_set():  # the mean of a part would pass for that of the whole
                return
            for message in dict.fromkeys(each.message for each in source.omissions):
                self._tell(f"{path}: {message.removesuffix(CHOOSE)}")
            if source.damaged:
                self._tell(f"{path}: the video is damaged or cut short; {frames} frames were scored")
        yield Score(
            path, {name: sums[name] / counts[name] if counts[name] else None for name in sums}, frames
        )
        if map_folder and blurriest:
            self._draw(map_folder, path, upright(blurriest[1]), f" at {clock(blurriest[1].t)}")

    def _measure(self, luma: NDArray[np.uint8], shown: NDArray[np.uint8] | None) -> Scores:
        """Measures one picture. `shown` is its upright copy for the slow metrics, if they are due."""
        values: Scores = dict.fromkeys(self._choices.metrics)
        if self._live:
            measurement = blurkernels.measure(luma)
            values |= {name: measurable(getattr(measurement, name)) for name in self._live}
        if shown is None:
            return values
        if RANKING in values:
            values[RANKING] = measurable(blur_width(shown))
        return values | self._meter.read(shown)

    def _draw(self, map_folder: MapFolder, path: str, luma: NDArray[np.uint8], moment: str) -> None:
        maps = {"blur": draw_blur(luma, moment)}
        if "out_of_focus" in self._choices.metrics:
            maps |= draw_focus(luma, self._depth, moment)
        map_folder.save(path, maps)


def _as_still(path: str) -> NDArray[np.uint8] | None:
    """Reads a still picture. Returns None for videos and for pipes, which can be read only once."""
    if parse_url(path):
        raise SourceError(f"{redact(path)}: score takes files and folders; for an address, use watch")
    suffix = Path(path).suffix.lower()
    if path == STDIN or suffix in VIDEO_SUFFIXES or not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        return None
    try:
        return read_still(path)
    except NotAPicture:
        if suffix in picture_suffixes():
            raise
        return None


def _read_depth(path: str) -> NDArray[np.float32]:
    try:
        plane = np.load(path, mmap_mode="r") if path.lower().endswith(".npy") else read_plane(path)
    except SourceError as error:
        raise ValueError(f"--depth {error}") from None
    except (ValueError, EOFError):
        raise ValueError(f"--depth {path}: not a NumPy array of numbers") from None
    plane = np.squeeze(plane)
    if plane.ndim != 2 or not plane.size or plane.dtype.kind not in "buif":
        raise ValueError(f"--depth {path}: a depth map is one plane of numbers, not of shape {plane.shape}")
    depth: NDArray[np.float32] = np.array(plane, np.float32)
    if not np.isfinite(depth).any():
        raise ValueError(f"--depth {path}: it holds no finite value")
    return depth
