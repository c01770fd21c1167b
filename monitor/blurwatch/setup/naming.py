"""Gives each camera a name of its own that the configuration accepts, and that holds no secret."""

from collections import Counter
from collections.abc import Sequence

from blurwatch.setup import secrets
from blurwatch.setup.addresses import host_and_port
from blurwatch.setup.inventory import VARIABLE, Camera
from blurwatch.sources import redact
from blurwatch.sources.address import parse_url


def shown_name(name: str) -> str:
    """Returns a name on one line, or nothing if it is blank or may be an address or a login."""
    name = " ".join("".join(char if char.isprintable() else " " for char in name).split())
    return name if "://" not in name and redact(name) == name else ""


def by_name(cameras: Sequence[Camera]) -> dict[str, Camera]:
    """Returns the cameras in their order. One without a name gets its host, and its path if hosts repeat."""
    given = [shown_name(camera.name) for camera in cameras]
    places = [_host_and_path(camera) for camera in cameras]
    hosts = Counter(host for name, (host, _) in zip(given, places, strict=True) if not name)
    taken = set(given)
    named: dict[str, Camera] = {}
    for camera, name, (host, path) in zip(cameras, given, places, strict=True):
        if not name or name in named:
            wanted = name or shown_name(host + path if hosts[host] > 1 else host) or "camera"
            taken.add(name := secrets.unused(wanted, "-", taken))
        named[name] = camera
    return named


def _host_and_path(camera: Camera) -> tuple[str, str]:
    url = parse_url(VARIABLE.sub("", secrets.public_text(secrets.split(camera.address))))
    return (host_and_port(url.host)[0], url.path.rstrip("/")) if url else ("", "")
