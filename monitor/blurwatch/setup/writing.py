"""Writes the commented configuration, and never over an existing file."""

import errno
import os
import shlex
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path

import tomlkit

from blurwatch.outputs.text import printable, some
from blurwatch.setup import secrets
from blurwatch.setup.inventory import Camera, SetupError, literal
from blurwatch.setup.naming import by_name
from blurwatch.web.endpoint import TOKEN_VARIABLE

LISTEN = "127.0.0.1:9464"
_NO_HARD_LINKS = (errno.EPERM, errno.ENOTSUP, errno.ENOSYS, errno.EINVAL, errno.EMLINK)
_TEMPLATE = """\
# blurwatch's configuration. Every key is described in docs/configuration.md.
#     blurwatch check-config {file} --connect
#     blurwatch watch --config {file}
{variables}version = 1

# What holds for every stream that does not say otherwise.
[defaults]
adaptive = true        # decodes little while a camera is calm, and every frame on suspicion
# content = "camera"   # all views are fixed, so a covered or turned camera alerts from the start
# min_duration = 5     # seconds; lets autofocus hunt and wipers pass
# down_after = 30      # seconds; lets a camera restart

{streams}
# Keeps alerts, their pictures, and what each camera normally looks like.
[history]
path = {history}  # relative to this file

# The dashboard, its API and /metrics. Editing there needs the admin token: set {token} in the
# environment. With a token, "0.0.0.0:9464" lets other machines in. See docs/access.md.
[serve]
listen = "{listen}"
# read_token = "${{BLURWATCH_READ_TOKEN}}"  # may only look: for Prometheus and wall screens

# Where alerts are sent: a webhook, mail, chat or MQTT. See docs/notifications.md.
# [notifications.me]
# url = "https://hooks.example.com/blurwatch"
"""
_EXAMPLE = """\
# A table for each camera. To use this one, remove the # from its lines and put in your address.
# [streams.gate]
# source = "rtsp://viewer:${CAMERA_PASSWORD}@camera.example.com/stream1"
"""


def render(cameras: Sequence[Camera], path: Path) -> tuple[str, list[secrets.Variable]]:
    """Returns the text of the configuration that is to be at `path`, and the variables that it needs."""
    named = by_name(cameras)
    sources, variables = secrets.hide({name: secrets.split(each.address) for name, each in named.items()})
    needs = "".join(f"#     {each.name}: {describe(each)}\n" for each in variables)
    text = _TEMPLATE.format(
        file=printable(shlex.quote(path.name)),
        variables=needs and f"# It takes these from the environment:\n{needs}",
        streams="\n".join(_table(name, sources[name], each) for name, each in named.items()) or _EXAMPLE,
        history=_value(literal(printable(f"{path.stem}-history.db"))),
        token=TOKEN_VARIABLE,
        listen=LISTEN,
    )
    return text, variables


def describe(variable: secrets.Variable) -> str:
    return f"{variable.meaning}, for {some(variable.streams)}"


def _table(name: str, source: str, camera: Camera) -> str:
    keys: Mapping[str, str | bool] = {"source": source, **camera.settings}
    lines = [f"# {printable(camera.note)}"] if camera.note else []
    lines.append(f"[streams.{tomlkit.key(name).as_string()}]")
    return "\n".join([*lines, *(f"{key} = {_value(value)}" for key, value in keys.items()), ""])


def _value(value: str | bool) -> str:
    return tomlkit.item(value).as_string()


def check_free(path: Path) -> None:
    """Raises SetupError if `create` is sure to fail, so that nobody types a password in vain."""
    if os.path.isdir(path):  # noqa: PTH112 (it never raises)
        raise SetupError(f"{path} is a folder; give -o the name of a file")
    if os.path.lexists(path):
        raise _exists(path)
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise SetupError(f"cannot write {path}: there is no folder {path.parent}")


def create(path: Path, text: str) -> None:
    """Makes the file appear whole, or raises SetupError and leaves all as it was."""
    draft = path.with_name(f".blurwatch-{uuid.uuid4().hex}")
    try:
        file = draft.open("x", encoding="utf-8")
        try:
            with file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            _publish(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except FileExistsError:
        raise _exists(path) from None
    except OSError as error:
        raise SetupError(f"cannot write {path}: {error.strerror}") from None


def _publish(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)  # unlike a rename, it fails if the name is taken
    except OSError as error:
        if error.errno not in _NO_HARD_LINKS:
            raise
        path.touch(exist_ok=False)  # as on FAT: claim the name, then fill it
        draft.replace(path)


def _exists(path: Path) -> SetupError:
    return SetupError(f"{path} already exists, and init never overwrites; give -o another name")
