"""The output that keeps Home Assistant up to date. A thread of its own waits for the broker."""

import secrets
import threading
import time
from collections.abc import Callable, Mapping, Sequence

from blurwatch.notifications.attempt import DeliveryError
from blurwatch.notifications.home_assistant.devices import Devices
from blurwatch.notifications.home_assistant.discovery import OFFLINE, Discovery
from blurwatch.notifications.home_assistant.options import HomeAssistantOptions
from blurwatch.notifications.services import service_for
from blurwatch.outputs import Resilient
from blurwatch.records import Alert, Record, Stats, Summary
from blurwatch.records.checkpoints import Roster, Snapshots
from blurwatch.records.status import Connection, Failure, Opened
from blurwatch.records.troubles import Trouble

FIRST_RETRY, LONGEST_RETRY = 1.0, 30.0  # seconds
_CLOSING = 1.0  # seconds, after which the last will says that the monitor has gone


class HomeAssistant(Resilient):
    """Follows the streams from the start, so that a reload can bring the table, and publishes once it has."""

    name = "Home Assistant"
    accepts = (Alert, Connection, Failure, Opened, Roster, Snapshots, Stats, Summary)
    linger = _CLOSING

    def __init__(
        self,
        version: str,
        options: HomeAssistantOptions | None,
        is_silenced: Callable[[str, Mapping[str, str]], bool],
        dashboard_url: str | None = None,
    ) -> None:
        super().__init__()
        self._dashboard_url = dashboard_url
        self._version, self._options, self._is_silenced = version, options, is_silenced
        self._devices = Devices()
        self._claim = f"{time.time_ns():020}-{secrets.token_hex(4)}"  # the first to start keeps a name
        self._trouble: Trouble | None = None
        self._retry = FIRST_RETRY
        self._is_closed = False
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._run, name="home assistant", daemon=True)

    def configure(self, options: HomeAssistantOptions | None) -> None:
        """Changes or, with None, stops the publishing."""
        if options != self._options:
            self._options, self._retry = options, FIRST_RETRY
            self._woken.set()

    def troubles(self) -> list[Trouble]:
        trouble = self._trouble
        return [trouble] if trouble and self._options else []

    def write(self, records: Sequence[Record]) -> None:
        options = self._options
        if not (options and options.snapshots):
            records = [record for record in records if not isinstance(record, Snapshots)]
        self._devices.write(records)
        if options and self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        self._is_closed = True
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join(_CLOSING)

    def _run(self) -> None:
        while not self._is_closed:
            if options := self._options:
                try:
                    self._publish(options)
                except Exception as error:  # any other's text may quote the address
                    self._complain(str(error) if isinstance(error, DeliveryError) else type(error).__name__)
            if self._woken.wait(self._retry if options else None):
                self._woken.clear()
            else:
                self._retry = min(self._retry * 2, LONGEST_RETRY)

    def _publish(self, options: HomeAssistantOptions) -> None:
        """Connects, and publishes until the options change or the monitor stops."""
        from blurwatch.notifications import mqtt
        from blurwatch.notifications.home_assistant.session import Session

        if (service := service_for(options.url)) is None:
            raise DeliveryError("a part of the url is missing or wrong")
        discovery = Discovery(options.name, options.discovery_prefix, self._version, self._dashboard_url)
        with mqtt.connected(service, will=(discovery.topic("status"), OFFLINE)) as connection:
            session = Session(connection, options, discovery, self._devices, self._claim, self._is_silenced)
            session.begin()
            while self._options is options and not self._is_closed:
                session.turn()
                self._note_success()
            if (following := self._options) and following.name == options.name:
                session.end()
            else:
                session.withdraw()

    def _note_success(self) -> None:
        if self._trouble:
            self.report("publishing to Home Assistant again")
        self._trouble, self._retry = None, FIRST_RETRY

    def _complain(self, reason: str) -> None:
        trouble = Trouble("home_assistant", self.name, f"cannot publish to Home Assistant: {reason}")
        if trouble != self._trouble:
            self.report(trouble.message)
        self._trouble = trouble
