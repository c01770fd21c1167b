"""Reloads the configuration on SIGHUP or when asked, and reports what changed."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace

from blurwatch.cli.config_warnings import target_warnings
from blurwatch.cli.plan import Plan, Request, make_plan, no_streams
from blurwatch.cli.process import take_hangup
from blurwatch.config import Config
from blurwatch.outputs.text import count, some
from blurwatch.records.troubles import Trouble
from blurwatch.runtime.common.spec import StreamSpec


class Reloader:
    """Makes a new plan on each SIGHUP or `ask`. `apply` gets its configuration, and `tell` the outcome."""

    def __init__(
        self, request: Request, plan: Plan, apply: Callable[[Config], None], tell: Callable[[str], None]
    ) -> None:
        self._refusal: str | None = None  # of the last attempt
        self._report = ""  # of the last that was accepted
        self._asked: deque[Future[tuple[bool, str]]] = deque()
        self.request = replace(request, trial=plan.trial is not None)  # a reload never changes that
        self._started = self.plan = plan
        self._apply = apply
        self._tell = tell

    @property
    def succeeded(self) -> bool:
        return self._refusal is None

    def troubles(self) -> list[Trouble]:
        refusal = self._refusal
        return [Trouble("reload", str(self.request.config_path), refusal)] if refusal else []

    def ask(self) -> Future[tuple[bool, str]]:
        """Asks for a reload from any thread. The answer is whether it was accepted, and what it did."""
        answer: Future[tuple[bool, str]] = Future()
        self._asked.append(answer)
        return answer

    def poll(self) -> Sequence[StreamSpec] | None:
        answers = [self._asked.popleft() for _ in range(len(self._asked))]
        if not (take_hangup() or answers):
            return None
        specs = self.reload(may_empty=bool(answers))
        for answer in answers:
            answer.set_result((self.succeeded, self._refusal or self._report))
        return specs

    def reload(self, *, may_empty: bool = False) -> Sequence[StreamSpec] | None:
        path = self.request.config_path
        try:
            if path is not None and path.is_fifo():
                raise ValueError(f"{path}: a pipe cannot be read again")
            plan = _keeping_unchanged(self.plan, make_plan(self.request, needs_streams=False))
            if self.plan.specs and not (plan.specs or may_empty):  # more likely a file that is half written
                raise no_streams(path)
            self._apply(plan.config)
        except ValueError as error:
            self._refusal = f"not reloaded, and the old configuration stays: {error}"
            self._tell(self._refusal)
            return None
        report = "; ".join(_changes(self.plan.config, plan.config)) or "nothing to change"
        if waiting := _needs_restart(self._started, plan):
            report += f"; restart to apply {', '.join(waiting)}"
        self.plan, self._refusal, self._report = plan, None, report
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
