"""Watches live streams through random trouble, and checks that each planted fault is told exactly once."""

import argparse
import sys
import time
from collections import Counter
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from bench.chaos.plan import CAMERAS, draw_plan
from bench.chaos.run import Run
from bench.chaos.verdict import Verdict


def report(verdict: Verdict) -> None:
    print(f"faults delivered to every target: {len(verdict.delivered)}")
    excused, missed = (
        [f"{datetime.fromtimestamp(fault.start, UTC).isoformat()} {fault.stream}" for fault in faults]
        for faults in (verdict.excused, verdict.missed)
    )
    for title, lines in {
        "faults in an announced gap": excused,
        "faults missed": missed,
        "duplicates": verdict.duplicates,
        "alerts where nothing was planted": verdict.unplanted,
        "alerts printed but not delivered": verdict.undelivered,
        "alerts never resolved": verdict.unresolved,
    }.items():
        print(f"{title}: {len(lines)}", *lines, sep="\n    ")
    print("passed" if verdict.passed else "FAILED")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--events", type=int, default=300, help="at least this many")
    parser.add_argument("--keep", type=Path, help="a new folder for the events, the history and the output")
    options = parser.parse_args()
    if options.events < 1:
        parser.error("it needs at least 1 event")
    rng, began = Random(options.seed), time.monotonic()
    plan = draw_plan(rng, options.events)
    with ExitStack() as resources:
        folder = options.keep or Path(resources.enter_context(TemporaryDirectory()), "run")
        try:
            folder.mkdir()
        except OSError as error:
            parser.error(f"cannot make {folder}: {error.strerror}")
        verdict = Run(folder, rng, resources).carry_out(plan)
    kinds = Counter(event.kind for event in plan if event.kind not in ("blur", "sharp"))
    seconds = time.monotonic() - began
    print(f"seed {options.seed}: {kinds.total()} events on {len(CAMERAS)} streams in {seconds:.0f} s")
    print(", ".join(f"{count} {kind}" for kind, count in kinds.most_common()))
    report(verdict)
    return int(not verdict.passed)


if __name__ == "__main__":
    sys.exit(main())
