"""python -m bench.detection CLIP_FOLDER: prints the detection table of docs/detection.md."""

import argparse
import hashlib
import json
import re
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import av
import cv2

import blurwatch
from bench.detection import peers
from bench.detection.cases import CASES, Case, Stage
from bench.detection.encoding import encode
from bench.detection.reel import Reel, fitted_size
from bench.detection.scoring import Score, score, total
from blurwatch.records import Alert


@dataclass(frozen=True)
class Trial:
    """One case on one clip."""

    case: str
    clip: str
    ours: Score
    theirs: dict[str, list[Score]]  # each peer's score at each threshold


def _is_video(path: Path) -> bool:
    try:
        return min(fitted_size(path, sys.maxsize)) >= 96
    except (av.FFmpegError, IndexError, StopIteration):
        return False


def _cache_folder(clips: list[Path], options: argparse.Namespace) -> Path:
    """Videos are kept between runs, until a clip, the width or the code that makes them changes."""
    recipe = [Path(__file__).with_name(f"{name}.py") for name in ("cases", "effects", "encoding", "reel")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in [*clips, *recipe])).hexdigest()[:8]
    folder: Path = options.cache / f"{clips[0].stem}-{options.width}-{digest}"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _peer_scores(case: Case, video: Path) -> dict[str, list[Score]]:
    kept = video.with_suffix(".json")
    if not kept.exists():
        kept.write_text(json.dumps(peers.measure(video, case.fps)))
    return {
        name: [score(case, peers.alerts(series, threshold)) for threshold in peers.THRESHOLDS]
        for name, series in json.loads(kept.read_text()).items()
    }


def _try_clip(options: argparse.Namespace, clips: list[Path]) -> list[Trial]:
    cv2.setNumThreads(1)
    size = fitted_size(clips[0], options.width)
    stage, folder = Stage([Reel.load(clip, size) for clip in clips]), _cache_folder(clips, options)
    trials = []
    for case in CASES:
        if re.search(options.only, case.name, re.IGNORECASE):
            suffix = ".h265" if case.encoder == "libx265" else ".h264"
            video = folder / (case.name.lower().replace(" ", "-") + suffix)
            if not video.exists():
                encode(case, stage, video)
            records = blurwatch.watch(
                video, threads=1, analyse_fps=options.analyse_fps, keyframes_only=options.keyframes_only
            )
            alerts = [record for record in records if isinstance(record, Alert)]
            case = replace(case, deadline=case.deadline + options.grace)
            ours = score(case, alerts, stage.spot if case.located else None)
            trials.append(Trial(case.name, clips[0].name, ours, _peer_scores(case, video)))
            if ours.false_alerts or min(ours.right_cause, ours.right_end) < ours.faults:
                said = [f"{alert.state} {alert.kind}/{alert.cause} at {alert.t:.1f}" for alert in alerts]
                print(f"{video}: {', '.join(said) or 'no alert'}", file=sys.stderr)
    return trials


def _f1(result: Score) -> float:
    return 2 * result.caught / max(1, result.faults + result.caught + result.false_alerts)


def _best_threshold(trials: list[Trial], peer: str) -> int:
    """With hindsight: the one threshold with the best F1 score over all the footage."""
    totals = [total(trial.theirs[peer][step] for trial in trials) for step in range(len(peers.THRESHOLDS))]
    return max(range(len(totals)), key=lambda step: _f1(totals[step]))


def _caught(result: Score) -> str:
    false = f"{result.false_alerts} false"
    if not result.faults:
        return false
    return f"{result.caught}/{result.faults}" + (f", {false}" if result.false_alerts else "")


def _table(trials: list[Trial]) -> Iterator[list[str]]:
    best = {peer: _best_threshold(trials, peer) for peer in peers.PEERS}
    headings = [f"{peer} at {peers.THRESHOLDS[step]:.2f}×" for peer, step in best.items()]
    yield ["Footage", "blurwatch", "Cause right / wrong", "Right end", *headings]
    yield ["---"] * (4 + len(best))
    groups = {case.name: [trial for trial in trials if trial.case == case.name] for case in CASES}
    for name, group in {**groups, "**All**": trials}.items():
        if group:
            ours = total(trial.ours for trial in group)
            detail = (
                [f"{ours.right_cause} / {ours.wrong_cause}", str(ours.right_end)] if ours.faults else ["", ""]
            )
            theirs = [total(trial.theirs[peer][step] for trial in group) for peer, step in best.items()]
            yield [name, _caught(ours), *detail, *map(_caught, theirs)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.detection", description=__doc__)
    parser.add_argument("clips", type=Path, help="a folder of sharp clips, three or more")
    parser.add_argument("--only", default="", help="a regular expression for the cases to run")
    parser.add_argument("--width", type=int, default=640, help="wider clips are reduced to this")
    parser.add_argument("--cache", type=Path, default=Path("build/detection"), help="where videos are kept")
    parser.add_argument("--analyse-fps", type=float, help="try blurwatch's economy mode of this name")
    parser.add_argument("--keyframes-only", action="store_true", help="likewise")
    parser.add_argument("--grace", type=float, default=0, help="seconds added to every deadline")
    parser.add_argument("--jobs", type=int, help="processes; one a core by default")
    options = parser.parse_args()
    clips = sorted(path for path in options.clips.glob("*") if path.is_file() and _is_video(path))
    if len(clips) < 3:
        parser.error(f"{options.clips} holds {len(clips)} videos, and cutting between scenes needs three")
    if not any(re.search(options.only, case.name, re.IGNORECASE) for case in CASES):
        parser.error(f"no case matches {options.only!r}")
    casts = [(clips * 2)[first : first + 3] for first in range(len(clips))]
    with ProcessPoolExecutor(options.jobs) as pool:
        trials = [trial for of_clip in pool.map(partial(_try_clip, options), casts) for trial in of_clip]
    for row in _table(trials):
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
