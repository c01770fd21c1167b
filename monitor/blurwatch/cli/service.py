"""Runs a plan: opens its history, notifications and server, and watches its streams."""

import socket
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict

from typer import TyperException

import blurwatch
from blurwatch.cli.config_warnings import target_warnings
from blurwatch.cli.plan import Plan, Request
from blurwatch.cli.process import Interrupted, should_stop
from blurwatch.cli.reloading import Reloader
from blurwatch.config import Config
from blurwatch.history import History, HistoryError
from blurwatch.history.baselines import stored_baselines
from blurwatch.history.silences import Silences
from blurwatch.notifications import Notifier
from blurwatch.notifications.heartbeat import Heartbeat
from blurwatch.notifications.home_assistant.publisher import HomeAssistant
from blurwatch.notifications.payload import reachable_url
from blurwatch.outputs import Output
from blurwatch.outputs.lines import say
from blurwatch.outputs.troubles import Troubles
from blurwatch.runtime.central.groups.expansion import declared_spec
from blurwatch.runtime.central.monitor import Outcome, monitor
from blurwatch.runtime.central.pool import Workers
from blurwatch.runtime.common.protocol import Command, Relearn, Show, Teach, Undo
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources import is_live
from blurwatch.sources.address import parse_url
from blurwatch.web.endpoint import Endpoint, ServeError


@contextmanager
def cluster_pool(address: str | None) -> Iterator[Callable[..., Workers] | None]:
    """Joins the Ray cluster at `address` and yields its pool's factory, or None without an address."""
    if address is None:
        yield None
        return
    from blurwatch.runtime.cluster.driver_protocol import ClusterError
    from blurwatch.runtime.cluster.pool import ClusterPool, check_usable

    try:
        check_usable(address)
        with closing(ClusterPool(address)) as cluster:
            if not cluster.join(should_stop):
                raise Interrupted
            yield cluster.attach
    except ClusterError as error:
        raise TyperException(str(error)) from None


def run_plan(
    request: Request,
    plan: Plan,
    open_outputs: Callable[[], Sequence[Output]],
    pool: Callable[..., Workers] | None = None,
) -> Outcome:
    """Watches the plan's streams until they end or the user stops them.

    `open_outputs` may replace files, so it is called once nothing else can be refused.
    """
    config, endpoint = plan.config, plan.endpoint
    # Only its server knows whether an address is live. The history hands over no alert of a recording.
    live = _LiveStreams(plan.specs)
    baselines_path = config.history_path or (plan.trial.history_path if plan.trial else None)
    with ExitStack() as resources:
        try:
            listener = endpoint and resources.enter_context(endpoint.listen())
            history = History(config.history_path, config.retention, live) if config.history_path else None
        except (ServeError, HistoryError) as error:
            raise TyperException(str(error)) from None
        service = _Service(request, plan, history)
        service.outputs += open_outputs()
        if endpoint and listener:
            say(f"serving on {resources.enter_context(service.serving(endpoint, listener))}")
        if not plan.specs:
            say("there are no cameras yet; add them in the dashboard, or in the file")
        if plan.trial and (notice := plan.trial.notice()):
            say(notice)
        for warning in target_warnings(plan):
            say(f"warning: {warning}")
        resources.enter_context(closing(service.heartbeat)).configure(config.heartbeat)
        return monitor(
            list(plan.specs.values()),
            service.outputs,
            service.should_stop,
            baselines=stored_baselines(baselines_path) if baselines_path else {},
            open_alerts=[each.alert for each in history.inherited] if history else [],
            open_incidents=service.open_incidents,
            workers=config.workers,
            pool=pool,
            reload=service.reloader.poll,
            commands=service.take_commands,
            service=bool(request.config_path or endpoint),
        )


class _LiveStreams(dict[str, StreamSpec]):
    """Holds the names that may be of live streams, among them any that a source may expand to."""

    def __contains__(self, name: object) -> bool:
        spec = declared_spec(self, str(name))
        return spec is not None and bool(parse_url(spec.address) or is_live(spec.address, spec.options))


class _Service:
    def __init__(self, request: Request, plan: Plan, history: History | None) -> None:
        self._request, self._history, config = request, history, plan.config
        self._silences = history.silences if history else Silences()
        self._notifier: Notifier | None = None
        self._home_assistant: HomeAssistant | None = None
        if request.config_path:  # even with no target or broker yet, as a reload may bring one
            self._notifier = Notifier(config.notifications, history, self._silences)
            self._home_assistant = HomeAssistant(
                blurwatch.__version__, config.home_assistant, self._silences.covers, config.public_url
            )
        self.open_incidents = self._notifier.open_incidents if self._notifier else []
        self._last_turn = time.monotonic()
        self._commands: deque[Command] = deque()
        self._troubles = Troubles()
        senders = self._notifier, self._home_assistant
        self.outputs: list[Output] = [each for each in (history, *senders, self._troubles) if each]
        self.reloader = Reloader(request, plan, self._apply, say)
        self.heartbeat = Heartbeat(lambda: self._troubles.obstacle(self._last_turn), say)
        parts = (history, *senders, self.reloader, self.heartbeat)
        self._troubles.sources += [part.troubles for part in parts if part]

    def should_stop(self) -> bool:
        self._last_turn = time.monotonic()
        return should_stop()

    def take_commands(self) -> list[Command]:
        return [self._commands.popleft() for _ in range(len(self._commands))]

    @contextmanager
    def serving(self, endpoint: Endpoint, listener: socket.socket) -> Iterator[str]:
        from blurwatch.cli.editing import CameraEditor
        from blurwatch.outputs.prometheus import Metrics
        from blurwatch.web.dashboard.api import Dashboard
        from blurwatch.web.dashboard.lenses.routes import lens_routes
        from blurwatch.web.editing.api import editing_routes
        from blurwatch.web.probes import probe_routes
        from blurwatch.web.server import serving

        troubles, history_path = self._troubles.present, self._history.path if self._history else None
        metrics = Metrics(
            blurwatch.__version__,
            self._deliveries,
            lambda: self.reloader.succeeded,
            troubles,
            self._silences.covers,
        )
        dashboard = Dashboard(
            lambda stream, large, seconds: self._commands.append(Show(stream, large, seconds)),
            lambda stream: self._commands.append(Relearn(stream)),
            history_path,
            troubles,
            silences=self._silences,
            teach=lambda *what: self._commands.append(Teach(*what)),
            undo=lambda *what: self._commands.append(Undo(*what)),
        )
        self.outputs += [metrics, *dashboard.outputs]
        routes = [
            *probe_routes(metrics, lambda: self._last_turn, troubles),
            *dashboard.routes(
                *lens_routes(dashboard.state, history_path),
                *editing_routes(CameraEditor(self._request, self.reloader)),
            ),
        ]
        with serving(endpoint, listener, routes) as url, closing(dashboard):
            if self._notifier:
                self._notifier.dashboard_url = endpoint.public_url or reachable_url(url)
            yield url

    def _deliveries(self) -> dict[str, dict[str, int]]:
        counts = self._notifier.counts() if self._notifier else {}
        return {target: asdict(counted) for target, counted in counts.items()}

    def _apply(self, config: Config) -> None:
        if self._notifier:
            self._notifier.set_targets(config.notifications)
        if self._home_assistant:
            self._home_assistant.configure(config.home_assistant)
        if self._history:
            self._history.set_retention(config.retention)
        self.heartbeat.configure(config.heartbeat)
