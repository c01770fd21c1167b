"""Observes how a release's own files open: its history, baselines, configurations and model."""

import base64
import csv
import dataclasses
import gzip
import hashlib
import html
import io
import json
import os
import re
import shutil
from pathlib import Path
from unittest.mock import patch

import cv2

import blurkernels
from tests.release.product import HistoryReader, json_lines, load_config, output, receiver, serving

# Retention is long, so that the history does not age out of the tests.
HISTORY_CONFIG = """
[defaults]
labels = { site = "north" }
[history]
path = "history.db"
stats_days = 36500
alert_days = 36500
snapshot_days = 36500
[notifications.tickets]
url = "http://${RECEIVER}/hook"
min_interval = 0
"""
SERVE_LINE = "watch other=sharp.ts --follow --config history.toml --serve 127.0.0.1:0"
STREAMS = ("gate", "door")  # a file, and a live stream
_LAST_RUN = 2


def unpack_history(release):
    Path("history.db").write_bytes(gzip.decompress((release / "history.db.gz").read_bytes()))
    Path("history.toml").write_text(HISTORY_CONFIG)


def _digest(data):
    return hashlib.sha256(data).hexdigest()[:16]


def _plain(value):
    return json.loads(json.dumps(value, default=lambda each: _members(each) or str(each)))


def _members(value):
    return dataclasses.is_dataclass(value) and dataclasses.asdict(value)


def _contents():
    """All that the release's runs hold, through `alerts` and the reader."""
    alerts = json_lines(output("alerts --db history.db --json --snapshots snapshots"))
    alerts = [alert for alert in alerts if alert["run"] <= _LAST_RUN]
    pictures = [path for alert in alerts for path in Path("snapshots").glob(f"{alert['number']}-*")]
    reader = HistoryReader(Path("history.db"))
    series = [each for each in reader.series() if each.run <= _LAST_RUN]

    def statistics(points):
        return {each.stream: reader.statistics(each.stream, run=each.run, points=points) for each in series}

    return {
        "alerts": alerts,
        "snapshots": {path.name: _digest(path.read_bytes()) for path in pictures},
        **_plain({"series": series, "seconds": statistics(1000), "minutes": statistics(1)}),
    }


def history(release):
    """Read as it is, with no writer having upgraded it."""
    unpack_history(release)
    output("report --db history.db -o report.html")
    page = html.unescape(Path("report.html").read_text())
    contents = _contents()
    # The page rewords a message's start, which names the stream.
    messages = {alert["id"]: alert["message"].partition(": ")[2][1:] for alert in contents["alerts"]}
    return contents | {
        "csv": list(csv.DictReader(io.StringIO(output("alerts --db history.db --csv")))),
        "report": {
            "alerts": {key: message in page for key, message in messages.items()},
            "pictures": {when: page.count(f'alt="{when} the alert"') for when in ("Before", "During")},
            "bitrates": re.findall(r"Bitrate</dt><dd>(.*?)<", page),
        },
    }


def continued_history(release):
    """After a `watch` of footage that is soft throughout, so that a sharp baseline must be a stored one."""
    unpack_history(release)
    with receiver() as (address, posts), patch.dict(os.environ, RECEIVER=address):
        records = json_lines(
            output("watch gate=soft.ts door=soft.ts stranger=soft.ts --config history.toml --json")
        )
    alerts = [record for record in records if record["type"] == "alert" and record["kind"] == "blur"]
    normals = {
        alert["stream"]: {name: alert["evidence"][name]["baseline"] for name in ("reblur", "bbd", "haar")}
        for alert in reversed(alerts)
    }
    contents = _contents()
    old = {alert["id"] for alert in contents["alerts"]}
    owed = [body for _, body in posts if body["id"] in old]
    for body in owed:
        if "snapshot" in body:
            body["snapshot"]["base64"] = _digest(base64.b64decode(body["snapshot"]["base64"]))
        if body.get("interrupted"):  # today's writer words it
            body["message"] = bool(body["message"])
    reader = HistoryReader(Path("history.db"))
    return contents | {
        "owed notifications": owed,
        "baselines": {stream: normals.get(stream) for stream in STREAMS},
        "a new stream has the same baseline": normals.get("stranger") == normals.get("gate"),
        "new series": [each.stream for each in reader.series() if each.run > _LAST_RUN],
    }


def served_history(release):
    unpack_history(release)
    with (
        receiver() as (address, _),
        serving(SERVE_LINE, env=os.environ | {"RECEIVER": address, "BLURWATCH_TOKEN": ""}) as (_, client),
    ):
        listed = {stream: client.api(f"alerts?stream={stream}")["alerts"] for stream in STREAMS}
        ids = [alert["id"] for alerts in listed.values() for alert in alerts]
        return {
            "alerts": listed,
            "pictures": {key: client.api(f"alerts/{key}")["pictures"] for key in ids},
            "jpegs": {
                f"{key}/{when}": _digest(client.get(f"/api/v1/alerts/{key}/{when}.jpg").content)
                for key in ids
                for when in ("before", "during")
            },
            "series": {stream: client.api(f"series?stream={stream}")["points"] for stream in STREAMS},
        }


def configs(release):
    """What each file comes to. Nothing that they name is opened."""
    found = {}
    for source in sorted(release.glob("*.toml")):
        path = Path(shutil.copy(source, "."))
        variables = {name: f"value-of-{name}" for name in re.findall(r"\$\{(\w+)\}", path.read_text())}
        with patch.dict(os.environ, variables):
            output(f"check-config {path}")
            config = load_config(path)
        settings = {
            "streams": {each.name: {"source": each.address, **each.options} for each in config.streams},
            "taken back": {each.name: _taken_back(config.defaults, each.options) for each in config.streams},
            "notifications": {each.name: each for each in config.notifications},
            "history": {"path": config.history_path, **_members(config.retention)},
            **{name: getattr(config, name) for name in ("listen", "token", "without_token", "workers")},
        }
        found[path.name] = json.loads(json.dumps(_plain(settings)).replace(str(Path.cwd()), "FOLDER"))
    return found


def _taken_back(defaults, options):
    """The defaults that a stream is without. An array, as here a member too many is a change."""
    nested = [f"{key}.{name}" for key in ("labels", "limits") for name in defaults.get(key, {})]
    kept = [f"{key}.{name}" for key in ("labels", "limits") for name in options.get(key, {})]
    return sorted({*defaults, *nested} - {*options, *kept})


def model(release):
    """Scores of a stored picture, so that they do not depend on how OpenCV draws."""
    shutil.copy(release / "picture.png", ".")
    luma = cv2.imread("picture.png", cv2.IMREAD_GRAYSCALE)
    (record,) = json_lines(output("score picture.png --json --model model.json"))
    return {
        "python": blurkernels.edge_blur(luma, blurkernels.EdgeBlurModel.load("model.json")),
        "score": record["edge_blur"],
    }
