"""A dashboard on loopback that is fed records by hand, and the real command's."""

import json
from contextlib import closing, contextmanager
from functools import partial
from types import SimpleNamespace
from urllib.parse import urlencode

from starlette.routing import Route

from blurwatch.records.checkpoints import Roster
from blurwatch.records.teaching import Answer
from blurwatch.web.dashboard.api import Dashboard
from blurwatch.web.dashboard.lenses.routes import lens_routes
from blurwatch.web.endpoint import Endpoint
from blurwatch.web.json_api import json_response
from blurwatch.web.server import serving
from tests.support.command import started
from tests.support.web import request


@contextmanager
def simulated(*streams, history=None, token=None, port=0, silences=None, **endpoint):
    """Has `url`, `feed(*records)`, and what it has asked for in `shown` and `relearned`.

    Its streams answer `teach` and `undo` with its `refusal`, and note them in `corrections`.
    """
    site = SimpleNamespace(shown=[], relearned=[], corrections=[], refusal=None)

    def correct(verb, stream, target, key):
        site.corrections.append((verb, stream, target))
        feed(Answer(stream, key, site.refusal))

    commands = {verb: partial(correct, verb) for verb in ("teach", "undo")}
    dashboard = Dashboard(
        lambda *lease: site.shown.append(lease), site.relearned.append, history, silences=silences, **commands
    )

    def feed(*records):
        for output in dashboard.outputs:
            output.write([record for record in records if isinstance(record, output.accepts)])

    feed(Roster({name: {} for name in streams}))
    endpoint = Endpoint("127.0.0.1", port, token, **endpoint)
    regions = Route("/regions", lambda _: json_response({"roi": None, "masks": []}))
    routes = dashboard.routes(regions, *lens_routes(dashboard.state, history))
    with serving(endpoint, endpoint.listen(), routes) as url, closing(dashboard):
        site.url, site.feed = url, feed
        yield site


@contextmanager
def served(*arguments):
    """The command with `--serve`, and its address."""
    with started(*arguments, "--serve", "0", text=True) as process:
        announcement = process.stderr.readline()
        assert "serving on" in announcement
        yield process, announcement.split()[-1]


def api(url, path, **query):
    response = request(url, f"/api/v1/{path}?{urlencode(query, doseq=True)}")
    assert response.status == 200, response.text
    return json.loads(response.text)


def change(url, method, path, **query):
    """The status and the body."""
    response = request(url, f"/api/v1/{path}?{urlencode(query, doseq=True)}", method)
    return response.status, json.loads(response.text)
