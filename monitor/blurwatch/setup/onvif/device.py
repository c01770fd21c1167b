"""Asks cameras and recorders for the main stream of each of their channels."""

import re
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import requests

from blurwatch.setup.addresses import host_and_port, is_local, joined, login, with_host
from blurwatch.setup.inventory import Camera, Inventory, SetupError, Unusable, is_host, literal
from blurwatch.setup.onvif.account import PASSWORD_VARIABLE, USER_VARIABLE, Login
from blurwatch.setup.onvif.soap import DEVICE, MEDIA, MEDIA2, Connection, Denied, Refused, Unreachable
from blurwatch.sources.address import Url, parse_url

_AT_ONCE = 16
_RTSP = {"Stream": "RTP-Unicast", "Transport": {"Protocol": "RTSP"}}


@dataclass(frozen=True, slots=True)
class _Profile:
    token: str
    channel: str
    size: tuple[int, int]
    is_jpeg: bool
    service: dict[str, str]

    @property
    def rank(self) -> tuple[bool, int]:
        return not self.is_jpeg, self.size[0] * self.size[1]


def service_at(host: str) -> Url:
    """Returns the address of the device service for HOST, HOST:PORT or an address. Raises SetupError."""
    if "@" in host:
        raise SetupError(f"give the login in {USER_VARIABLE} and {PASSWORD_VARIABLE}, and not with the host")
    if host.count(":") > 1 and re.fullmatch(r"[0-9a-fA-F:]+", host):
        host = f"[{host}]"
    url = parse_url(host if "://" in host else f"http://{host}")
    if not (url and url.is_http and is_host(url.host)):
        raise SetupError("--onvif takes HOST, HOST:PORT, or the http(s) address of a device service")
    return url if url.path.strip("/") else replace(url, path="/onvif/device_service")


def ask_all(devices: Mapping[Url, str], account: Login) -> Inventory:
    """Returns the streams of devices, each given by its device service and its name, which may be empty."""
    stream_login = login(literal(account.user), f"${{{PASSWORD_VARIABLE}}}" if account.password else "")

    def ask(url: Url) -> Inventory:
        found = Inventory()
        try:
            with requests.Session() as session:
                _Device(Connection(session, account), url).add_to(found, devices[url], stream_login)
        except Unusable as reason:
            found.left_out.append((url.host, str(reason)))
        return found

    inventory = Inventory()
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for found in pool.map(ask, devices):
            inventory.cameras += found.cameras
            inventory.left_out += found.left_out
    return inventory


class _Device:
    def __init__(self, connection: Connection, url: Url) -> None:
        self._connection, self._url, self._host = connection, url, host_and_port(url.host)[0]
        connection.learn_clock(joined(url))
        self._services = {name: found for name, text in self._listed() if (found := parse_url(text or ""))}

    def _listed(self) -> list[tuple[str, str | None]]:
        """Returns each service's namespace and address."""
        call, address = self._connection.call, joined(self._url)
        with suppress(Refused):  # older devices have only GetCapabilities
            if services := call(DEVICE, address, "GetServices", IncludeCapability=False):
                return [(service.Namespace, service.XAddr) for service in services]
        capabilities = call(DEVICE, address, "GetCapabilities", Category="All")
        return [(MEDIA["namespace"], _field(capabilities, "Media.XAddr"))]

    def _call(self, service: dict[str, str], operation: str, **arguments: object) -> Any:
        """Calls a service on the host that was asked, so that the login goes nowhere else."""
        listed = self._services[service["namespace"]]
        is_renamed = host_and_port(listed.host)[0] != self._host  # as behind a forwarded port
        url = replace(self._url, path=listed.path, query=listed.query) if is_renamed else listed
        return self._connection.call(service, joined(url), operation, **arguments)

    def add_to(self, inventory: Inventory, name: str, stream_login: str) -> None:
        channels: dict[str, list[_Profile]] = {}
        for profile in self._profiles():
            channels.setdefault(profile.channel, []).append(profile)
        if not channels:
            raise Unusable("it offers no video")
        stem = f"{name} {self._host}" if name else self._host  # makers give all cameras of a model one name
        for number, profiles in enumerate(channels.values(), 1):
            channel = f"{stem} channel {number}" if len(channels) > 1 else stem
            main = max(profiles, key=lambda profile: profile.rank)
            try:
                address = joined(replace(self._stream(main), login=stream_login))
                note = "The main profile" + (", of {}x{}".format(*main.size) if all(main.size) else "")
                inventory.cameras.append(Camera(channel, address, note))
            except Unusable as reason:
                inventory.left_out.append((channel, str(reason)))
                if isinstance(reason, Denied | Unreachable):
                    return

    def _profiles(self) -> list[_Profile]:
        """Prefers the second media service, as the first cannot describe H.265."""
        if MEDIA2["namespace"] in self._services:
            with suppress(Refused):
                listed = self._call(MEDIA2, "GetProfiles", Type=["VideoSource", "VideoEncoder"])
                if profiles := list(_with_video(listed, MEDIA2, "Configurations.{}")):
                    return profiles
        if MEDIA["namespace"] not in self._services:
            return []
        return list(_with_video(self._call(MEDIA, "GetProfiles"), MEDIA, "{}Configuration"))

    def _stream(self, profile: _Profile) -> Url:
        if profile.service is MEDIA2:
            address = self._call(MEDIA2, "GetStreamUri", Protocol="RTSP", ProfileToken=profile.token)
        else:
            answer = self._call(MEDIA, "GetStreamUri", StreamSetup=_RTSP, ProfileToken=profile.token)
            address = _field(answer, "Uri")
        url = parse_url(literal(address or ""))
        if url is None:
            raise Refused("it gave no address for its stream")
        host = host_and_port(url.host)[0]
        is_itself = is_local(host) or any(
            host == host_and_port(each.host)[0] for each in self._services.values()
        )
        return with_host(url, self._host) if is_itself else url


def _with_video(profiles: Any, service: dict[str, str], part: str) -> Iterator[_Profile]:
    for profile in profiles or ():
        source, encoder = (_field(profile, part.format(name)) for name in ("VideoSource", "VideoEncoder"))
        if encoder is not None:
            size = _field(encoder, "Resolution.Width") or 0, _field(encoder, "Resolution.Height") or 0
            is_jpeg = _field(encoder, "Encoding") == "JPEG"
            yield _Profile(profile.token, _field(source, "SourceToken") or "", size, is_jpeg, service)


def _field(answer: Any, path: str) -> Any:
    for name in path.split("."):
        answer = getattr(answer, name, None)
    return answer
