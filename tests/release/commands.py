"""Observes what the commands write, and their exit statuses. Together the lines use every flag."""

import os
import re
from pathlib import Path
from unittest.mock import patch

from tests.release.comparing import columns, fields, fields_by_type
from tests.release.product import json_lines, output, receiver, run, short_demo
from tests.support import command

_ANALYSIS = (
    "--duration 13 --sensitivity 1.5 --min-duration 0.2 --roi 0,0,1,0.9 --mask 0,0,0.1,0.1 "
    "--mask 0.9,0,0.1,0.1 --limit qp=50 --limit reblur=0.99 --analyse-fps 10 --threads 1 --transport udp "
    "--timeout 5 --no-verify-tls"
)
LINES = {
    "watch": f"watch faults.ts --name gate --json --frames --csv frames.csv --db new.db {_ANALYSIS} "
    "--no-reconnect --down-after 3 --workers 0 --perceptual edge_blur --perceptual out_of_focus "
    "--perceptual-interval 10 --model model.json",
    "watch keyframes": "watch yard=sharp.ts --json --keyframes-only --csv keyframes.csv",
    "score": "score pictures/0.png soft.ts --json --frames --metric all --perceptual-interval 5",
    "score sorted": "score pictures/0.png pictures/9.png --json --sort reblur --reverse",
    "score maps": "score pictures/0.png --csv --metric reblur,bbd --metric haar --model model.json "
    "--depth pictures/1.png --maps maps",
    "score frames": "score soft.ts --csv --frames",
    "report": f"report faults.ts --name gate -o video.html --fail-on-alert {_ANALYSIS}",
    "report keyframes": "report sharp.ts --output keyframes.html --keyframes-only",
    "report history": "report --db new.db --stream gate --since 1h --until 2100-01-01 -o history.html",
    "alerts": "alerts --db new.db --json --stream gate --stream yard --kind blur --kind black --since 1h "
    "--until 2100-01-01 --limit 5 --snapshots snapshots",
    "alerts open": "alerts --config site.toml --open --csv",
    "notify-test": "notify-test --config site.toml --target tickets",
    "train": "train pictures scores.csv -o trained.json --output trained.json --seed 1 --higher-is worse "
    "--file-column file --score-column dmos --scene-column scene --reference-score 0 --encoding utf-8 "
    "--credit credit.txt",
    "bench": "bench soft.ts --json",
    "demo": "demo --json",
    "version": " --version",
}
STATUS_LINES = [
    "watch sharp.ts --sensitivity 99",
    "watch --config missing.toml",
    "watch faults.ts missing.ts --fail-on-alert",
    "watch faults.ts --fail-on-alert",
    "watch sharp.ts --fail-on-alert",
    "score missing.png",
    "score pictures --metric nothing",
    "report missing.ts -o missing.html",
    "report -o nothing.html",
    "alerts --db missing.db",
    "check-config scores.csv",
    "train pictures missing.csv -o missing.json",
    "bench missing.ts",
    "bench --size 1p",
    "no-such-command",
]
_SITE = """
[history]
path = "new.db"
[notifications.tickets]
url = "http://${RECEIVER}/hook"
headers = { X-Site = "north" }
"""


def outputs(_):
    Path("site.toml").write_text(_SITE)
    with receiver() as (address, posts), patch.dict(os.environ, RECEIVER=address):
        results = {name: run(line) for name, line in LINES.items() if name not in ("bench", "demo", "train")}
    with receiver(500) as (address, _), patch.dict(os.environ, RECEIVER=address):
        results["notify-test refused"] = run(LINES["notify-test"])
    records = {
        name: json_lines(results[name].stdout)
        for name in ("watch", "watch keyframes", "score", "score sorted")
    }
    return {
        "statuses": {name: result.status for name, result in results.items()},
        "records": {name: fields_by_type(found) for name, found in records.items()},
        "alert": [
            {key: record[key] for key in ("stream", "kind", "state", "cause")}
            for record in records["watch"]
            if record["type"] == "alert"
        ][:2],
        "sharpest first": [record["path"] for record in records["score sorted"]],
        "alerts --json": fields(*json_lines(results["alerts"].stdout)),
        "columns": {
            **{name: columns(Path(name).read_text()) for name in ("frames.csv", "keyframes.csv")},
            **{name: columns(results[name].stdout) for name in ("score maps", "score frames", "alerts open")},
        },
        "files": {
            re.sub(r"\d{8}T\d{6}Z", "TIME", str(path)): True
            for pattern in ("*.html", "maps/*", "snapshots/1-*")
            for path in sorted(Path().glob(pattern))
        },
        "test notification": fields(*(body for _, body in posts)),
        "test notification's header": [headers["X-Site"] for headers, _ in posts],
        "version": re.sub(r"\d\S*", "VERSION", results["version"].stdout),
    }


def statuses(_):
    of_a_process = command.run("watch", "missing.ts").returncode
    return {line: run(line).status for line in STATUS_LINES} | {"watch missing.ts": of_a_process}


def train(_):
    output(LINES["train"])
    return fields_by_type(json_lines(output("score pictures/0.png --json --model trained.json")))


def bench(_):
    records = json_lines(output(LINES["bench"]))
    return fields_by_type(records) | {"timings": {row["name"]: True for row in records[0]["timings"]}}


def demo(_):
    with short_demo():
        return fields_by_type(json_lines(output(LINES["demo"])))
