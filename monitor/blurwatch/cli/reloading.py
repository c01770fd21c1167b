"""Reloads the configuration on SIGHUP, and reports what changed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from blurwatch.cli.config_warnings import target_warnings
from blurwatch.cli.plan import Plan, Request, make_plan
from blurwatch.cli.process import take_hangup
from blurwatch.config import Config
from blurwatch.outputs.text import count, some
from blurwatch.records.troubles import Trouble
from blurwatch.runtime.common.spec import StreamSpec


class Reloader:
    """Makes a new plan on each SIGHUP. `apply` gets its configuration, and `tell` the outcome."""

    def __init__(
        self, request: Request, plan: Plan, apply: Callable[[Config], None], tell: Callable[[str], None]
    ) -> None:
        self._refusal: str | None = None  # of the last attempt
        self._request = replace(request, trial=plan.trial is not None)  # a reload never changes that
        self._started = self._current = plan
        self._apply = apply
        self._tell = tell

    @property
    def succeeded(self) -> bool:
        return self._refusal is None

    def troubles(self) -> list[Trouble]:
        refusal = self._refusal
        return [Trouble("reload", str(self._request.config_path), refusal)] if refusal else []

    def poll(self) -> Sequence[StreamSpec] | None:
        return self.reload() if take_hangup() else None

    def reload(self) -> Sequence[StreamSpec] | None:
        path = self._request.config_path
        try:
            if path is not None and path.is_fifo():
                raise ValueError(f"{path}: a pipe cannot be read again")
            plan = _keeping_unchanged(self._current, make_plan(self._request))
            self._apply(plan.config)
        except ValueError as error:
            self._refusal = f"not reloaded, and the old configuration stays: {error}"
            self._tell(self._refusal)
            return None
        report = "; ".join(_changes(self._current.config, plan.config)) or "nothing to change"
        if waiting := _needs_restart(self._started, plan):
            report += f"; restart to apply {', '.join(waiting)}"
        self._current, self._refusal = plan, None
        self._tell(f"reloaded {path}: {report}")
        for warning in target_warnings(plan):
            self._tell(f"warning: {warning}")
        return list(plan.specs.values())


def _keeping_unchanged(old: Plan, new: Plan) -> Plan:
    """Keeps the old specs of unchanged streams, so that a new share of the cores restarts none."""
    before = {stream.name: stream for stream in old.config.streams}
    kept = {each.name: old.specs[each.name] for each in new.config.streams if before.get(each.name) == each}
    return replace(new, specs={**new.specs, **kept})


def _changes(old: Config, new: Config) -> list[str]:
    streams = [{stream.name: stream for stream in config.streams} for config in (old, new)]
    targets = [{target.name: target for target in config.notifications} for config in (old, new)]
    changes = _differences("stream", *streams) + _differences("notification target", *targets)
    others = {
        "retention": old.retention != new.retention,
        "heartbeat": old.heartbeat != new.heartbeat,
        "link to Home Assistant": old.home_assistant != new.home_assistant,
    }
    return changes + [f"changed the {name}" for name in others if others[name]]


def _differences(noun: str, old: Mapping[str, object], new: Mapping[str, object]) -> list[str]:
    groups = {
        "added": [name for name in new if name not in old],
        "removed": [name for name in old if name not in new],
        "changed": [name for name in new if name in old and old[name] != new[name]],
    }
    return [f"{verb} {count(len(names), noun)} ({some(names)})" for verb, names in groups.items() if names]


def _needs_restart(started: Plan, new: Plan) -> list[str]:
    differs = {
        "history.path": started.config.history_path != new.config.history_path,
        "serve": started.endpoint != new.endpoint,
        "workers": started.config.workers != new.config.workers,
    }
    return [key for key in differs if differs[key]]
