"""Pins a release: has it write a history and a model, and stores what it is observed to do.

From the repository's root, with the release checked out in CHECKOUT:

    PYTHONPATH=CHECKOUT/kernels:CHECKOUT/monitor .venv/bin/python -m tests.release.record

That makes `pinned/VERSION`. First add the release's new flags to `commands.py`, its routes to `server.py`
and its keys to `every-key.toml`. A pinned folder is never edited: a failure against it is a broken promise.
"""

import gzip
import json
import os
import shutil
import sqlite3
import sys
import time
import tomllib
from contextlib import chdir, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import blurwatch
from blurwatch.config import schema
from tests.release import commands, footage, stored
from tests.release.observations import PINNED, QUICK, SLOW, observe, path_of
from tests.release.product import output, receiver
from tests.support import command

_EVERY_KEY = Path(__file__).with_name("every-key.toml")
# Seconds and blur. The gate's are enough for the history to be read by the minute.
_GATE = [(20, footage.SHARP), (3, footage.SOFT), (10, footage.SHARP), (2, 3.0)]
_DOOR = [(7, footage.SHARP), (2, 2.0), (5, footage.SHARP), (2, 3.5)]


def main():
    checkout = Path(blurwatch.__file__).parents[2]
    release = PINNED / blurwatch.__version__
    if release.exists():
        sys.exit(f"{release} is already pinned; is PYTHONPATH that of the new release?")
    _check_every_key()
    with TemporaryDirectory() as temporary:
        work = Path(temporary).resolve()
        draft, drawn = work / "release", work / "drawn"
        (draft / "observed").mkdir(parents=True)
        drawn.mkdir()
        footage.draw(drawn)
        for config in [*checkout.glob("configs/*.toml"), _EVERY_KEY]:
            shutil.copyfile(config, draft / config.name)
        with chdir(shutil.copytree(drawn, work / "writing")):
            _write_model(draft)
            _write_history(draft)
        for observation in [*QUICK, *SLOW]:
            observed = observe(observation, draft, drawn, work / observation.__name__)
            path_of(observation, draft).write_text(_laid_out(observed) + "\n")
        shutil.copytree(draft, release)
    print(f"pinned {checkout} in {release}")


def _check_every_key():
    file = tomllib.loads(_EVERY_KEY.read_text())
    for table, keys in [
        (schema.File, file),
        (schema.Defaults, file["defaults"]),
        (schema.StreamTable, file["streams"]["own"]),
        (schema.History, file["history"]),
        (schema.Notification, file["notifications"]["own"]),
        (schema.Serve, file["serve"]),
    ]:
        if missing := table.model_fields.keys() - keys.keys():
            sys.exit(f"{_EVERY_KEY.name} lacks {', '.join(sorted(missing))} of {table.__name__}")


def _write_model(release):
    output(commands.LINES["train"])
    shutil.copy("trained.json", release / "model.json")
    shutil.copy("pictures/4.png", release / "picture.png")


def _write_history(release):
    """Two runs, of a file and of a live pipe. Each ends under an alert, and no notification gets through."""
    Path("history.toml").write_text(stored.HISTORY_CONFIG)
    with footage.camera("gate.ts") as film:
        for seconds, blur in _GATE:
            film(seconds, blur)
    with receiver(503) as (address, _), patch.dict(os.environ, RECEIVER=address):
        output("watch gate.ts --name gate --config history.toml --perceptual all")
        with command.started("watch", "door=-", "--config", "history.toml", bufsize=0) as process:
            with footage.camera(process.stdin) as film:
                for seconds, blur in _DOOR:
                    for _ in range(seconds):
                        film(1, blur)
                        time.sleep(1)  # a live stream's statistics are filed by the clock
            _, said = process.communicate()
        assert process.returncode == 0, said
    with closing(sqlite3.connect("history.db")) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    (release / "history.db.gz").write_bytes(gzip.compress(Path("history.db").read_bytes(), mtime=0))


def _laid_out(value, indent=""):
    """JSON with each small object or array on one line."""
    if len(line := json.dumps(value, sort_keys=True)) <= 100 or not isinstance(value, dict | list):
        return line
    inner = indent + " "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + json.dumps(item, sort_keys=True) for item in value) + f"\n{indent}]"
    members = (f"{inner}{json.dumps(key)}: {_laid_out(value[key], inner)}" for key in sorted(value))
    return "{\n" + ",\n".join(members) + f"\n{indent}}}"


if __name__ == "__main__":
    main()
