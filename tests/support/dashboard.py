"""A dashboard on loopback that is fed records by hand, and the real command's."""

import json
from contextlib import closing, contextmanager
from types import SimpleNamespace
from urllib.parse import urlencode

from blurwatch.records.checkpoints import Roster
from blurwatch.web.dashboard.api import Dashboard
from blurwatch.web.endpoint import Endpoint
from blurwatch.web.server import serving
from tests.support.command import started
from tests.support.web import request


@contextmanager
def simulated(*streams, history=None, token=None, port=0):
    """Has `url`, `feed(*records)`, and what it has asked for in `shown` and `relearned`."""
    shown, relearned = [], []
    dashboard = Dashboard(lambda *lease: shown.append(lease), relearned.append, history)

    def feed(*records):
        for output in dashboard.outputs:
            output.write([record for record in records if isinstance(record, output.accepts)])

    feed(Roster({name: {} for name in streams}))
    endpoint = Endpoint("127.0.0.1", port, token)
    with serving(endpoint, endpoint.listen(), dashboard.routes()) as url, closing(dashboard):
        yield SimpleNamespace(url=url, feed=feed, shown=shown, relearned=relearned)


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
