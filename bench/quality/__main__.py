"""python -m bench.quality FOOTAGE: prints the tables of docs/quality.md, and fits the model."""

import argparse
import gc
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bench.detection.footage import FOLDS
from bench.detection.tables import markdown
from bench.quality import tables
from bench.quality.corpus import encodes
from bench.quality.cost import added_share
from bench.quality.encoders import LEFT_OUT
from bench.quality.fitting import fit_network
from bench.quality.projections import Judged, fit_enlarging, fit_spending, landings, pieces
from bench.quality.stretches import Second, seconds
from bench.quality.takes import takes
from blurkernels.quality import Network
from blurwatch.analysis.quality.model import SHIPPED, Model
from blurwatch.outputs.lines import say


def _is_fitted(second: Second, fold: int | None = None) -> bool:
    """Whether the models that judge a fold, or else the shipped ones, may learn from this second."""
    return second.encode.encoder.name != LEFT_OUT and second.encode.take.clip.fold != fold


def _network(found: Sequence[Second], fold: int | None = None) -> Network:
    fitted = [each for each in found if each.features and _is_fitted(each, fold)]
    return fit_network(np.array([each.features for each in fitted]), np.array([each.vmaf for each in fitted]))


def _judged(found: Sequence[Second]) -> list[Judged]:
    networks = [_network(found, fold) for fold in range(FOLDS)]
    estimates = (each.features and networks[each.encode.take.clip.fold](each.features) for each in found)
    return [
        Judged(each, quality) for each, quality in zip(found, estimates, strict=True) if quality is not None
    ]


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.quality", description=__doc__)
    parser.add_argument("footage", type=Path, help="a folder of real clips with a manifest.csv")
    parser.add_argument("--rounds", type=int, default=1, help="each makes about 1,300 short encodes")
    parser.add_argument("--cache", type=Path, default=Path("build/quality"), help="a stopped run resumes")
    parser.add_argument("--reencode", type=int, default=150, help="how many pieces check the bitrate advice")
    parser.add_argument("--cost", type=Path, nargs="+", default=[], metavar="VIDEO", help="time it on these")
    parser.add_argument(
        "--ship", action="store_true", help="fit to all scenes, and replace the product's model"
    )
    options = parser.parse_args()
    if not (options.footage / "manifest.csv").is_file():
        parser.error(f"{options.footage} has no manifest.csv")
    if options.rounds < 1 or options.reencode < 0:
        parser.error("--rounds must be at least 1, and --reencode at least 0")
    return options


def main() -> None:
    options = _options()
    chosen, found = takes(options.footage, options.rounds), list[Second]()
    for number, take in enumerate(chosen, 1):
        gc.freeze()  # each VMAF ends with a collection, which then has little to look through
        found += [second for encode in encodes(take, options.cache) for second in seconds(encode)]
        if number % 20 == 0:
            say(f"{number} of {len(chosen)} takes")
    judged = _judged(found)
    fitted = {
        fold: [each for each in judged if _is_fitted(each.second, fold)] for fold in (*range(FOLDS), None)
    }
    enlarging, spending = [], []
    for some in fitted.values():
        enlarging.append(fit_enlarging(some))
        spending.append(fit_spending(pieces(some)))
    if options.ship:
        Model(_network(found), enlarging[-1], spending[-1]).save(SHIPPED)
    print(tables.accuracy(found, judged), tables.enlarging(judged, enlarging), sep="\n")
    print(tables.advice(list(landings(pieces(fitted[None]), spending, options.reencode))))
    if options.cost:
        print(
            markdown(
                ("Video", "CPU added"), [(each.name, f"{added_share(each):.1%}") for each in options.cost]
            )
        )


if __name__ == "__main__":
    main()
