"""Plants a fault at each stage of a live ladder. Exits with 1 unless each is named in one notification.

python -m bench.ladder VIDEO
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from bench.ladder.plan import STAGES, schedule
from bench.ladder.run import run


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.ladder", description=__doc__)
    parser.add_argument("video", type=Path, help="sharp footage, which is played in a loop")
    parser.add_argument("--stage", action="append", choices=STAGES, help="only this one; repeatable")
    parser.add_argument("--lead-in", type=float, default=40.0, help="seconds before the first fault")
    parser.add_argument("--sigma", type=float, default=2.0, help="of the input's blur, in pixels")
    parser.add_argument("--held-back", type=int, default=3, help="segments by which the origin lags")
    parser.add_argument("--keep", type=Path, help="a new folder for the history and the monitor's output")
    given = parser.parse_args()
    if not given.video.is_file():
        parser.error(f"{given.video}: no such file")
    if not shutil.which("ffmpeg"):
        parser.error("it needs ffmpeg on the PATH")
    faults = schedule(given.stage or list(STAGES), given.lead_in)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            if given.keep:
                given.keep.mkdir(parents=True)
            folder = (given.keep or Path(scratch)).absolute()
            outcome = run(given.video, faults, folder, sigma=given.sigma, held_back=given.held_back)
        except OSError as error:
            parser.error(str(error))
    print("\n".join(outcome.lines()))
    return int(not outcome.is_right)


if __name__ == "__main__":
    sys.exit(main())
