"""Reloads the configuration on SIGHUP, and reports what changed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from blurwatch.cli.plan import Plan, Request, make_plan
from blurwatch.cli.process import take_hangup
from blurwatch.config import Config
from blurwatch.outputs.text import count, some
from blurwatch.runtime.common.spec import StreamSpec


class Reloader:
    """Makes a new plan on each SIGHUP. `apply` gets its configuration, and `tell` one line of outcome."""

    def __init__(
        self, request: Request, plan: Plan, apply: Callable[[Config], None], tell: Callable[[str], None]
    ) -> None:
        self.succeeded = True  # of the last attempt
        self._request = request
        self._started = self._current = plan
        self._apply = apply
        self._tell = tell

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
            self.succeeded = False
            self._tell(f"not reloaded, and the old configuration stays: {error}")
            return None
        report = "; ".join(_changes(self._current.config, plan.config)) or "nothing to change"
        if waiting := _needs_restart(self._started, plan):
            report += f"; restart to apply {', '.join(waiting)}"
        self._current, self.succeeded = plan, True
        self._tell(f"reloaded {path}: {report}")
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
    return changes + (["changed the retention"] if old.retention != new.retention else [])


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
