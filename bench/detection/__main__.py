"""python -m bench.detection FOOTAGE: prints the tables of docs/detection.md, and fits the model."""

import argparse
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2

from bench.detection import peers, tables
from bench.detection.ablation import ablation
from bench.detection.corpus import ROUNDS, Corpus, Video
from bench.detection.fitting import fit
from bench.detection.replay import examples, replay
from bench.detection.scoring import total
from bench.detection.tables import Result, Row
from bench.detection.validation import models_by_fold, on_all_cores
from blurwatch.analysis.model import SHIPPED, Model
from blurwatch.outputs.lines import say
from blurwatch.runtime.worker.selection import Selection

_PEER_ROUNDS = 1  # blurdetect is slow


def _compared(name: str, results: Sequence[Result]) -> Row:
    scores = {group: total(each.score for each in some) for group, some in tables.groups(results).items()}
    cells = (
        tables.share(each.caught, each.faults) + ", " * bool(each.faults) + f"{each.false_alerts} false"
        for each in scores.values()
    )
    return name, *cells


def _peer_series(video: Video) -> dict[str, peers.Series]:
    kept = video.cache / "peers" / f"{video.name}.json"
    if not kept.exists():
        kept.write_text(json.dumps(peers.measure(video.path, video.fps)))
    series: dict[str, peers.Series] = json.loads(kept.read_text())
    return series


def _peer_rows(videos: Sequence[Video]) -> Iterator[Row]:
    """Each peer gets, with hindsight, the threshold with the best F1 score on the short simulated videos."""
    series = on_all_cores(_peer_series, videos)

    def f1(results: Sequence[Result]) -> float:
        found = total(each.score for each in results if not (each.video.is_real or each.video.is_day))
        return 2 * found.caught / max(1, found.faults + found.caught + found.false_alerts)

    for name in peers.PEERS:
        tried = {
            threshold: [
                Result(video, peers.alerts(each[name], threshold))
                for video, each in zip(videos, series, strict=True)
            ]
            for threshold in peers.THRESHOLDS
        }
        best = max(tried, key=lambda threshold: f1(tried[threshold]))
        yield _compared(f"{name} at {best:.2f}×", tried[best])


def _economy_rows(videos: Sequence[Video], models: Sequence[Model]) -> Iterator[Row]:
    def at_5_fps(video: Video) -> Result:
        selection = Selection(5, math.inf)
        return Result(video, replay(video, models[video.fold], wants=selection.wants))

    def keyframes(video: Video) -> Result:
        return Result(video, replay(video, models[video.fold], wants=lambda _, kind: kind == "I"))

    yield _compared("`--analyse-fps 5`", on_all_cores(at_5_fps, videos))
    yield _compared("`--keyframes-only`", on_all_cores(keyframes, videos))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.detection", description=__doc__)
    parser.add_argument("footage", type=Path, help="a folder of real clips with a manifest.csv")
    parser.add_argument("--rounds", type=int, default=ROUNDS, help="each films about 480 videos")
    parser.add_argument("--cache", type=Path, default=Path("build/detection"), help="about 4.5 GB a round")
    parser.add_argument("--compare", action="store_true", help="also run the peers and the economy modes")
    parser.add_argument("--ablate", action="store_true", help="also fit without each kind of evidence")
    parser.add_argument(
        "--ship", action="store_true", help="fit to all scenes, and replace the product's model"
    )
    options = parser.parse_args()
    if not (options.footage / "manifest.csv").is_file():
        parser.error(f"{options.footage} holds no manifest.csv")
    cv2.setNumThreads(1)
    corpus = Corpus(options.footage, options.cache)
    say("filming and measuring what the cache lacks")
    real = [corpus.real(clip) for clip in corpus.clips]
    videos = real + on_all_cores(corpus.simulated, corpus.trials(range(options.rounds)))
    taught = on_all_cores(examples, videos)
    say("fitting")
    models, thresholds = models_by_fold(taught)
    if options.ship:
        Model(fit(taught), thresholds).save(SHIPPED)
    results = on_all_cores(lambda video: Result(video, replay(video, models[video.fold])), videos)
    print(thresholds, tables.detection(results), tables.real_clips(results), sep="\n\n", flush=True)
    if options.compare:
        count = len(real) + len(corpus.trials(range(min(options.rounds, _PEER_ROUNDS))))
        rows = [
            _compared("blurwatch", results[:count]),
            *_economy_rows(videos[:count], models),
            *_peer_rows(videos[:count]),
        ]
        print(tables.markdown(["", *tables.groups([])], rows), flush=True)
    if options.ablate:
        print(ablation(taught))


if __name__ == "__main__":
    main()
