"""Observes a live `watch --serve`: its routes, token, metrics, records and notifications."""

import json
import os
import re
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.release import footage
from tests.release.comparing import fields, fields_by_type
from tests.release.product import Client, json_lines, receiver, serving
from tests.support.command import eventually

LINE = "watch --config live.toml --serve 127.0.0.1:0 --serve-without-token --json --frames"
_TOKEN = "a-token-of-the-tests"
_CONFIG = """
[streams.door]
source = "-"
labels = { site = "north" }
perceptual = true
perceptual_interval = 5
[notifications.tickets]
url = "http://${RECEIVER}/hook"
min_interval = 0
"""
_JSON_ROUTES = [
    "streams",
    "series?stream=door&since=0&until=99999999999&points=100",
    "alerts?stream=door&since=0&until=99999999999&limit=10",
    "alerts/ID",
]
_REQUESTS = [
    *("GET /", "HEAD /", "GET /healthz", "GET /metrics"),
    *(f"GET /api/v1/{route}" for route in _JSON_ROUTES),
    *("GET /api/v1/alerts/ID/before.jpg", "GET /api/v1/alerts/ID/during.jpg", "GET /api/v1/events"),
    *("GET /api/v1/previews?stream=door&stream=unknown&size=small", "POST /api/v1/relearn?stream=door"),
]
_MISTAKES = [
    *("GET series", "GET series?stream=door&points=5001", "GET series?stream=door&since=x"),
    *("GET series?stream=door&until=x", "GET alerts?limit=1001", "GET alerts?since=x", "GET alerts?until=x"),
    *("GET alerts/unknown", "GET previews?stream=door&size=x", "GET previews?stream=door&after=x"),
    *("GET relearn?stream=door", "POST relearn?stream=unknown"),
]


def live(_):
    Path("live.toml").write_text(_CONFIG)
    with receiver() as (address, posts), Path("live.jsonl").open("w") as stdout:
        environment = os.environ | {"RECEIVER": address, "BLURWATCH_TOKEN": _TOKEN}
        with (
            serving(LINE, env=environment, stdout=stdout) as (process, client),
            footage.camera(process.stdin) as film,
        ):
            client.headers["Authorization"] = f"Bearer {_TOKEN}"
            film(8, footage.SHARP)
            preview = _filming(film, footage.SHARP, lambda: _full_preview(client))
            metrics = _filming(film, footage.SHARP, lambda: _metrics_with_readings(client))
            alert = _filming(film, footage.SOFT, lambda: posts)[0][1]["id"]
            eventually(lambda: client.api("alerts")["alerts"])
            answers = {route: [client.api(route.replace("ID", alert))] for route in _JSON_ROUTES}
            observed = {
                "events": _events(client),
                "mistakes": {request: _mistake(client, request) for request in _MISTAKES},
                "sign-in": _sign_in(client.url),
                "routes": {request: _route(client, request.replace("ID", alert)) for request in _REQUESTS},
            }
            # The last of those requests has accepted the picture, which ends the alert.
            _filming(film, footage.SOFT, lambda: len(posts) > 1 and client.api(f"alerts/{alert}")["ended"])
            for route, found in answers.items():
                found.append(client.api(route.replace("ID", alert)))
    observed |= {
        "answers": {route: fields(*found) for route, found in answers.items()}
        | {"previews": fields(preview)},
        "metrics": metrics,
        "webhook": {body["state"]: fields(body) for _, body in posts[:2]},
        "Idempotency-Key": all(headers["Idempotency-Key"] == body["delivery_id"] for headers, body in posts),
        "records": fields_by_type(json_lines(Path("live.jsonl").read_text())),
        "status after SIGTERM": process.returncode,
    }
    return _without_late_evidence(observed)


def _without_late_evidence(value):
    """On a busy machine a live alert goes without its perceptual readings. Those of files are pinned."""
    if not isinstance(value, dict):
        return value
    kept = (key for key in value if not re.search(r"evidence\.(edge_blur|out_of_focus)", key))
    return {key: _without_late_evidence(value[key]) for key in kept}


def _filming(film, blur, attempt):
    """The first true result of `attempt`, while the camera keeps sending."""
    return eventually(lambda: film(0.1, blur) or attempt())


def _full_preview(client):
    answer = client.api("previews?stream=door&size=large&after=0")
    ready = any(
        each["focus"] and each["picture"] and each["picture"]["softness"] for each in answer["previews"]
    )
    return answer if ready else None


def _metrics_with_readings(client):
    latest = client.api("streams")["streams"][0]["latest"]
    if not latest or None in (latest["softness"], latest["edge_blur"], latest["out_of_focus"]):
        return None
    metrics = {}
    for family in text_string_to_metric_families(client.get("/metrics").text):
        for sample in family.samples:
            if sample.name.startswith("blurwatch_"):
                # The labels are an array, as one more would split the series that users' queries match.
                metric = metrics.setdefault(
                    sample.name, {"type": family.type, "labels": sorted(sample.labels)}
                )
                for label in sample.labels.keys() & {"kind", "cause", "outcome"}:
                    metric.setdefault(label, {})[sample.labels[label]] = True
    return metrics


def _events(client):
    found = {}
    with client.get("/api/v1/events", stream=True) as response:
        lines = response.iter_lines(chunk_size=None, decode_unicode=True)
        # An open alert comes with the first update, so ahead of the second.
        while len(found.get("streams", ())) < 2 and not {"streams", "alert"} <= found.keys():
            if (line := next(lines)).startswith("event: "):
                data = json.loads(next(lines).removeprefix("data: "))
                found.setdefault(line.removeprefix("event: "), []).append(data)
    return {name: fields(*data) for name, data in found.items()}


def _route(client, request):
    method, path = request.split()
    with (
        client.request(method, path, headers={"Authorization": None}, stream=True) as refused,
        client.request(method, path, stream=True) as response,
    ):
        return {
            "status": response.status_code,
            "content type": response.headers["Content-Type"].split(";")[0],
            "status without the token": refused.status_code,
        }


def _mistake(client, request):
    method, route = request.split()
    response = client.request(method, f"/api/v1/{route}")
    return {"status": response.status_code, "fields": fields(response.json())}


def _sign_in(url):
    with Client(url) as browser:
        wrong = browser.get(f"/?token=not-{_TOKEN}")
        right = browser.get(f"/?token={_TOKEN}", allow_redirects=False)
        return {
            "wrong token": wrong.status_code,
            "redirect": right.headers.get("Location"),
            "with the cookie": browser.get("/api/v1/streams").status_code,
        }
