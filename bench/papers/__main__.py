"""Prints the table of docs/papers.md: python -m bench.papers LIVE_FOLDER CLIP_FOLDER"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import av
import cv2
import numpy as np

import blurkernels
from bench.papers import filters, ladder, live
from bench.papers.row import Row, table
from blurkernels._luma import Luma
from blurwatch.benchmark.subjects import Candidate, time_in_turns
from blurwatch.sources import SourceError

_VIDEOS = {".mp4", ".mkv", ".mov", ".webm", ".ts", ".264", ".h264", ".y4m"}
_ROUNDS = 5


def _speed_rows(clips: dict[str, list[Luma]]) -> Iterator[Row]:
    def ratio(luma: Luma) -> float:
        rivals = [
            Candidate(score.__name__, score, [luma]) for score in (blurkernels.edge_blur, blurkernels.measure)
        ]
        ours, base = (turns[1:] for turns in time_in_turns(rivals, 1 + _ROUNDS).values())
        return median(median(a) / median(b) for a, b in zip(ours, base, strict=True))

    ratios = [ratio(np.asarray(cv2.resize(lumas[0], (1920, 1080)), np.uint8)) for lumas in clips.values()]
    noise = ratio(np.random.default_rng(0).integers(0, 256, (1080, 1920), np.uint8))
    ours = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f} over clips); {noise:.2f} on noise"
    yield Row("Time of `edge_blur` over `measure`, 1080p", "none; our target is at most 2", ours)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.papers", description="Papers against data.")
    parser.add_argument("live", type=Path, metavar="LIVE_FOLDER", help="LIVE's pictures, with scores.csv")
    parser.add_argument("clips", type=Path, metavar="CLIP_FOLDER", help="two or more videos")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    try:
        database = live.load(arguments.live)
        paths = sorted(path for path in arguments.clips.iterdir() if path.suffix.lower() in _VIDEOS)
        clips = {path.stem: ladder.first_frames(path) for path in paths}
    except (OSError, ValueError, SourceError, av.FFmpegError) as error:
        parser.exit(2, f"{error}\n")
    if len(clips) < 2:
        parser.exit(2, f"{arguments.clips} holds fewer than two videos\n")
    blurred = [*filters.bachoo_rows(database.originals), *filters.crete_rows(database.originals)]
    print(table([*live.rows(database), *ladder.rows(clips), *blurred, *_speed_rows(clips)]))


if __name__ == "__main__":
    main()
