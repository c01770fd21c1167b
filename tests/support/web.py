"""Requests to a server on loopback, and its metrics as numbers."""

from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

from prometheus_client.parser import text_string_to_metric_families

from tests.support.command import PATIENCE


def request(base, path, method="GET", **headers):
    """The response, with its body as `text`. It uses no proxy and follows no redirect."""
    with closing(HTTPConnection(urlsplit(base).netloc, timeout=PATIENCE)) as connection:
        connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
        response = connection.getresponse()
        response.text = response.read().decode()
        return response


def samples(exposition):
    return [sample for family in text_string_to_metric_families(exposition) for sample in family.samples]


def value(exposition, name, **labels):
    """Of the one series of blurwatch_NAME with these labels; None if there is none."""
    named = (sample for sample in samples(exposition) if sample.name == f"blurwatch_{name}")
    found = [sample.value for sample in named if labels.items() <= sample.labels.items()]
    assert len(found) <= 1
    return found[0] if found else None
