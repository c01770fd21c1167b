"""MediaMTX's configuration, also with the keys of its older versions: the restream of each named path."""

import re
from collections.abc import Mapping

from blurwatch.setup.addresses import login
from blurwatch.setup.formats.restream import WAITS, Restream
from blurwatch.setup.formats.substreams import main_streams
from blurwatch.setup.formats.yaml_document import items, switch, table, text
from blurwatch.setup.inventory import Camera, Inventory, SetupError, Unusable
from blurwatch.setup.naming import shown_name

_Table = Mapping[str, object]
_USER, _PASSWORD = "${MEDIAMTX_USER}", "${MEDIAMTX_PASSWORD}"


def read(document: _Table, restream_host: str | None) -> Inventory:
    inventory, restream = Inventory(), _restream(document, restream_host)
    defaults = table(document.get("pathDefaults"), "pathDefaults")
    paths = table(document.get("paths"), "paths")
    sources = {name: path.get("source") if isinstance(path, dict) else "" for name, path in paths.items()}
    mains = main_streams({name: each if isinstance(each, str) else "" for name, each in sources.items()})
    for name, path in paths.items():
        try:
            if name in ("all", "all_others") or name.startswith("~"):
                raise Unusable("it stands for paths that the file does not name; add those by hand")
            if name in mains:
                raise Unusable(f"it is a substream of {shown_name(mains[name])}")
            inventory.cameras.append(_camera(name, {**defaults, **table(path, "a path")}, document, restream))
        except (Unusable, SetupError) as reason:
            inventory.left_out.append((name, str(reason)))
    if restream and restream.scheme == "rtsps":
        inventory.advice.append(
            "If MediaMTX signed its own certificate, add verify_tls = false to [defaults]."
        )
    return inventory


def _restream(document: _Table, host: str | None) -> Restream | None:
    if not switch(document.get("rtsp"), default=True) or switch(document.get("rtspDisable"), default=False):
        return None
    encryption = document.get("rtspEncryption", document.get("encryption"))
    if encryption == "strict" or switch(encryption, default=False):
        return Restream.at(text(document.get("rtspsAddress")) or ":8322", host, "rtsps")
    return Restream.at(text(document.get("rtspAddress")) or ":8554", host)


def _camera(name: str, path: _Table, document: _Table, restream: Restream | None) -> Camera:
    source = text(path.get("source")) or "publisher"
    if source == "redirect":
        target = text(path.get("sourceRedirect"))
        if "://" not in target:
            raise Unusable("it only redirects to another path")
        return Camera(name, target, "The address to which MediaMTX redirects")
    if switch(path.get("rpiCameraSecondary"), default=False):
        raise Unusable("it is a Raspberry Pi camera's secondary stream")
    if restream is None:
        if "://" not in source:
            raise Unusable("only MediaMTX can read its source, and MediaMTX's RTSP server is out of reach")
        return Camera(name, source, "The camera itself, as MediaMTX's RTSP server is out of reach")
    waits = source == "publisher" and not (path.get("runOnInit") or path.get("runOnDemand"))
    transports = items(document.get("rtspTransports", document.get("protocols")))
    return Camera(
        name,
        restream.address(name, _reader(name, path, document)),
        "MediaMTX's restream" + (WAITS if waits else ""),
        {"transport": "udp"} if transports and "tcp" not in transports else {},
    )


def _reader(name: str, path: _Table, document: _Table) -> str:
    """Returns the login with which a path may be read, or nothing if it needs none."""
    if user := text(path.get("readUser")):
        return _login(user, text(path.get("readPass")))
    if text(document.get("authMethod")) in ("http", "jwt") or document.get("externalAuthenticationURL"):
        return login(_USER, _PASSWORD)
    if document.get("authInternalUsers") is None:
        return ""
    users = [table(each, "a user") for each in items(document["authInternalUsers"])]
    readers = [
        each for each in users if any(_allows(right, name) for right in items(each.get("permissions")))
    ]
    if not readers:
        raise Unusable("no user in authInternalUsers may read it")
    # The best reader is one that any address may use, and then one that needs no login.
    best = min(readers, key=lambda each: (bool(each.get("ips")), each.get("user") != "any"))
    return "" if best.get("user") == "any" else _login(text(best.get("user")), text(best.get("pass")))


def _allows(value: object, name: str) -> bool:
    permission = table(value, "a permission")
    path = text(permission.get("path"))
    try:
        matches = re.search(path[1:], name) if path.startswith("~") else path in ("", name)
    except re.error:  # Go's expressions are not quite Python's
        matches = True
    return permission.get("action") == "read" and bool(matches)


def _login(user: str, password: str) -> str:
    """Returns a login, with variables for what the file holds only as a hash."""
    hashes = ("sha256:", "argon2:")
    return login(
        _USER if user.startswith(hashes) else user, _PASSWORD if password.startswith(hashes) else password
    )
