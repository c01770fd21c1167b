"""Measures `--adaptive` against decoding alone, and against watching every frame."""

import argparse
from pathlib import Path

from bench.adaptive import cost, faults
from bench.detection.corpus import Corpus
from bench.detection.footage import read_manifest
from blurwatch.outputs.lines import say
from blurwatch.runtime.worker.kernel_loading import load_kernels

_BUILD = Path(__file__).parents[2] / "build"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.adaptive", description=__doc__)
    parser.add_argument("what", choices=("cost", "faults"))
    parser.add_argument("footage", type=Path, help="the folder that bench.detection takes")
    parser.add_argument("--clips", default="*", help="cost: a pattern for the cameras' file names")
    parser.add_argument("--cache", type=Path, default=_BUILD / "detection", help="faults: bench.detection's")
    parser.add_argument("--folds", type=int, nargs="+", default=[2, 3], help="faults: 0 and 1 are for tuning")
    parser.add_argument("--trials", type=int, default=240, help="faults: the size of the sample")
    arguments = parser.parse_args()
    if not (arguments.footage / "manifest.csv").is_file():
        parser.error(f"{arguments.footage} has no manifest.csv")
    load_kernels(lambda notice: say(notice.message))
    if arguments.what == "cost":
        paths = [clip.path for clip in read_manifest(arguments.footage)]
        cameras = [path for path in paths if path.match(f"camera/{arguments.clips}")]
        if not cameras:
            parser.error(f"no camera's file name matches {arguments.clips}")
        rows = cost.table(cameras, _BUILD / "adaptive")
    else:
        rows = faults.table(Corpus(arguments.footage, arguments.cache), arguments.folds, arguments.trials)
    for row in rows:
        print(f"| {' | '.join(row)} |" if row else "", flush=True)


if __name__ == "__main__":
    main()
