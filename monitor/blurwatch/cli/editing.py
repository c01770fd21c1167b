"""Carries out the dashboard's changes to cameras: checks the whole file, saves it, and has it reloaded."""

import hmac
import secrets
import stat
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from starlette.exceptions import HTTPException

from blurwatch.cli.arguments import name_sources
from blurwatch.cli.plan import Request, plan_for
from blurwatch.cli.reloading import Reloader
from blurwatch.cli.trial import is_trial
from blurwatch.config import document, loading
from blurwatch.config.editing import saving
from blurwatch.config.editing.cameras import EDITABLE, FORM_SETTINGS, Cameras
from blurwatch.config.editing.pasting import paste
from blurwatch.config.editing.rewriting import rewrite
from blurwatch.config.errors import Mistake
from blurwatch.runtime.central.groups.expansion import declared_spec
from blurwatch.settings import SETTINGS, Setting
from blurwatch.web.editing.api import Json

_RELOAD_SECONDS = 10
_CHANGED = "the file has changed since this page read it"


class CameraEditor:
    """The `Editor` of the dashboard's routes. `request` is as it was typed."""

    def __init__(self, request: Request, reloader: Reloader) -> None:
        self._request, self._reloader = request, reloader
        self._lock = threading.Lock()
        self._revision_key = secrets.token_bytes()  # a plain hash would let a guessed password be tested

    def regions(self, stream: str) -> Json:
        if (spec := declared_spec(self._reloader.plan.specs, stream)) is None:
            raise HTTPException(404, "no such stream is watched")
        roi, masks = spec.settings.roi, spec.settings.masks
        return {"roi": roi and astuple(roi), "masks": [astuple(mask) for mask in masks]}

    def describe(self) -> Json:
        data, cameras = self._read()
        return {
            "file": str(cameras.path),
            "revision": self._revision(data),
            "read_only": self._trial_obstacle() or saving.obstacle(cameras.path),
            "fields": [_field(SETTINGS[name]) for name in FORM_SETTINGS],
            "defaults": cameras.describe_defaults(),
            "flags": {name: SETTINGS[name].flag for name in EDITABLE if name in self._request.options},
            "command_line": list(self._typed(cameras)),
            "cameras": [cameras.describe(stream) for stream in cameras.config.streams],
        }

    def add(self, revision: str, name: Any, changes: Mapping[str, Any]) -> Json:
        name = name.strip() if isinstance(name, str) else name

        def added(cameras: Cameras) -> Cameras:
            result = cameras.added(name, changes)
            if name in self._typed(cameras):
                raise Mistake(("name",), "a source on the command line has this name")
            return result

        return self._edit(revision, name, added)

    def change(self, revision: str, name: str, changes: Mapping[str, Any]) -> Json:
        return self._edit(revision, name, lambda cameras: _having(name, cameras).changed(name, changes))

    def remove(self, revision: str, name: str) -> Json:
        return self._edit(revision, name, lambda cameras: _having(name, cameras).without(name))

    def _edit(self, revision: str, name: str, change: Callable[[Cameras], Cameras]) -> Json:
        with self._lock:
            data, old = self._read()
            if revision != self._revision(data):
                raise HTTPException(412, _CHANGED)
            with _refusing(400):
                new = change(old)
                plan_for(self._reloader.request, new.config, needs_streams=False)
                written = rewrite(data, new.tables)
            notes = list(self._notes(name, old, new))
            try:
                if reason := self._trial_obstacle():
                    raise saving.CannotSave(reason)
                if written != data:
                    saving.save(old.path, data, written)
            except saving.ChangedMeanwhile:
                raise HTTPException(412, _CHANGED) from None
            except saving.CannotSave as error:
                lines = paste(document.decode(data), name, old.written.get(name), new.written.get(name))
                if not new.written:
                    notes.append("A reload refuses a file with no cameras, so restart blurwatch instead.")
                return {"saved": False, "error": str(error), "paste": asdict(lines), "notes": notes}
            try:
                applied, report = self._reloader.ask().result(_RELOAD_SECONDS)
            except TimeoutError:
                applied, report = False, "the monitor is busy, and has not reloaded the file yet"
            return {
                "saved": True,
                "applied": applied,
                "report": report,
                "revision": self._revision(written),
                "notes": notes,
            }

    def _read(self) -> tuple[bytes, Cameras]:
        path = self._path()
        with _refusing(409, f"{path} must be mended by hand first: "):
            data = loading.read(path)
            return data, Cameras.of(document.parse(data), path)

    def _path(self) -> Path:
        path = self._request.config_path
        if path is None:
            advice = "make one with blurwatch init, and start with --config FILE"
            raise HTTPException(409, f"there is no configuration file to edit; {advice}")
        if path.exists() and not path.is_file():
            raise HTTPException(409, "the configuration came through a pipe, so there is no file to edit")
        return path.absolute()

    def _revision(self, data: bytes) -> str:
        return hmac.new(self._revision_key, data, "sha256").hexdigest()[:32]

    def _trial_obstacle(self) -> str | None:
        return "this is a trial, which leaves the site's file alone" if self._reloader.plan.trial else None

    def _typed(self, cameras: Cameras) -> dict[str, str]:
        return name_sources(self._request.sources, self._request.names, cameras.written)

    def _notes(self, name: str, old: Cameras, new: Cameras) -> Iterator[str]:
        """Yields what makes the change do less, or more, than it seems to."""
        before, after = old.written.get(name, {}), new.written.get(name)
        changed = {
            key
            for key in ("source", "username", "password", *EDITABLE)
            if after and before.get(key) != after.get(key)
        }
        for key in sorted(changed & self._request.options.keys()):
            yield f"{SETTINGS[key].flag} on the command line overrides {key} for as long as this run lasts."
        if (
            after
            and "password" in changed
            and after.get("password")
            and new.path.stat().st_mode & stat.S_IROTH
        ):
            yield "Every user of this machine may read the file and that password; chmod o-r stops that."
        typed = self._typed(new)
        if name in typed and after is None:
            yield "The command line names it too, so it is still watched."
        elif name in typed and changed - {*EDITABLE}:
            yield "The command line gives its address and login, and overrides the file's."
        if self._request.trial is None and is_trial(new.config, typed) and not is_trial(old.config, typed):
            yield "The command line's sources differ from the file's, so the next start needs --no-trial."
        if not (new.written or typed):
            yield "That was the last camera. blurwatch keeps running, and watches nothing until one is added."


def _having(name: str, cameras: Cameras) -> Cameras:
    if name not in cameras.written:
        if (source := name.rpartition("/")[0]) in cameras.written:
            raise HTTPException(404, f"the file has no table for this stream; edit its source, {source}")
        raise HTTPException(404, "the file has no camera of this name")
    return cameras


@contextmanager
def _refusing(status: int, preface: str = "") -> Iterator[None]:
    try:
        yield
    except (Mistake, ValueError) as error:
        raise HTTPException(status, f"{preface}{error}") from None


def _field(setting: Setting) -> Json:
    words = get_args(setting.type) if get_origin(setting.type) is Literal else ()
    choices = [True, False] if setting.type is bool else list(words)
    return {"name": setting.name, "default": setting.default, "choices": choices or None}
