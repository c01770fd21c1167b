"""The output that hands alerts to each target's sender."""

import math
import secrets
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import starmap

from blurwatch.history import History, incidents
from blurwatch.history.outbox import Message, message_id
from blurwatch.history.silences import Silences
from blurwatch.notifications.held import AlertKey, HeldMessages, key_of
from blurwatch.notifications.payload import alert_url
from blurwatch.notifications.sender import Sender
from blurwatch.notifications.target import Target
from blurwatch.outputs import Resilient
from blurwatch.outputs.text import count
from blurwatch.records import Alert, Record
from blurwatch.records.checkpoints import Roster, Snapshots
from blurwatch.records.groups import Incident, MemberAlert
from blurwatch.records.troubles import Trouble


@dataclass(frozen=True, slots=True)
class Counts:
    sent: int
    failed: int  # attempts
    pending: int
    folded: int
    dropped: int  # refused for good by the receiver, or by one of its recipients


class Notifier(Resilient):
    """Routes alerts to targets. Make it before records flow, so that the history knows their targets.

    A silence holds an alert's firing. That is sent if the alert outlasts the silence; if not, nothing is.
    The alerts of a group's members are not sent, as their incidents are.
    """

    name = "notifications"
    accepts = (Alert, Incident, Roster, Snapshots)
    linger = 5.0

    def __init__(
        self, targets: Iterable[Target], history: History | None = None, silences: Silences | None = None
    ) -> None:
        super().__init__()
        self.dashboard_url: str | None = None  # where messages link to
        self._silences = silences or (history.silences if history else Silences())
        self.open_incidents: list[Incident] = []  # an earlier run's, of which an alert is still open
        self._held = HeldMessages()
        self._history_path = history.path if history else None
        self._outbox = history.outbox if history else None
        self._token = self._outbox.token if self._outbox else secrets.token_hex(8)
        self._senders: dict[str, Sender] = {}  # replaced, never changed, as other threads read it
        self._lock = threading.Lock()
        self._labels: Mapping[str, Mapping[str, str]] = {}
        self._pictures: dict[str, tuple[str, bytes | None]] = {}
        self._awaited_by: dict[AlertKey, list[str]] = {
            (each.alert.stream, each.alert.id): each.awaited_by
            for each in (history.inherited if history else ())
        }
        self.set_targets(targets)
        if self._outbox:
            self._outbox.route = self._route
            self._resume(self._take_over_incidents(self._outbox.claim(self._senders)))

    def set_targets(self, targets: Iterable[Target]) -> None:
        """Replaces the targets. One that keeps its name keeps its pending messages."""
        with self._lock:
            old, new = self._senders, {}
            for target in targets:
                new[target.name] = old.get(target.name) or Sender(target, self._outbox, self._say, self._link)
                new[target.name].retarget(target)
            self._senders = new
            for name in old.keys() - new.keys():
                if pending := old[name].pending:
                    self._say(f"{name} is no longer a target; dropped {count(pending, 'notification')}")
                old[name].cancel()

    def counts(self) -> dict[str, Counts]:
        """Returns the delivery counts by target name. Any thread may call it."""
        return {
            name: Counts(sender.sent, sender.failed, sender.pending, sender.folded, sender.dropped)
            for name, sender in self._senders.items()
        }

    def troubles(self) -> list[Trouble]:
        """Returns what is wrong with each target that failed last. Any thread may call it."""
        return [trouble for sender in self._senders.values() if (trouble := sender.trouble)]

    def write(self, records: Sequence[Record]) -> None:
        with self._lock:
            for record in records:
                match record:
                    case Roster():
                        self._labels = record.streams
                    case Snapshots(is_update=True):
                        self._held.set_picture((record.stream, record.alert_id), record.during)
                    case Snapshots():
                        self._pictures[record.stream] = (record.alert_id, record.during)
                    case Alert() | Incident():
                        self._announce(record)
            self._release()
            for sender in self._senders.values():
                if sender.thread.ident is None:
                    sender.thread.start()

    def close(self) -> None:
        self.write([])
        deadline = time.monotonic() + self.linger - 0.5
        for sender in self._senders.values():
            sender.flush()
        for name, sender in self._senders.items():
            sender.thread.join(max(0.0, deadline - time.monotonic()))
            if pending := sender.pending:
                fate = "kept for the next start" if self._outbox else "with --db they would be kept"
                self._say(f"{count(pending, 'notification')} did not reach {name}; {fate}")

    def _take_over_incidents(self, rows: Iterable[tuple[str, Message]]) -> list[tuple[str, Message]]:
        """Returns the messages that are owed, with an end for each incident that cannot go on."""
        owed = []
        for name, message in rows:
            if not incidents.is_open_marker(message):
                owed.append((name, message))
                continue
            incident, key = Incident.restored(message.alert), key_of(message)
            if any(alert in self._awaited_by for alert in incident.alerts.items()):
                self.open_incidents += [incident] * (key not in self._awaited_by)
                self._awaited_by.setdefault(key, []).append(name)
            else:
                owed.append((name, incidents.interrupted(message, self._token)))
                self._store_incident(owed[-1][1], [name])
        return owed

    def _store_incident(self, message: Message, names: Sequence[str], awaiting: Sequence[str] = ()) -> None:
        if self._history_path:
            incidents.store(self._history_path, self._token, message, names, awaiting)

    def _resume(self, owed: Iterable[tuple[str, Message]]) -> None:
        """Queues an earlier run's messages in their order and spacing, even if the clock was set back."""
        wall, now, arose = time.time(), time.monotonic(), -math.inf
        unheard: set[tuple[str, AlertKey]] = set()
        for name, message in owed:
            key = key_of(message)
            if message.silenced and key in self._awaited_by:  # its alert is still open
                self._hold(name, message)
            elif message.silenced or (name, key) in unheard:
                # A file that is watched again repeats its ids, so only the next end is this firing's.
                (unheard.add if message.silenced else unheard.remove)((name, key))
                self._forget(name, message)
            else:
                arose = max(arose, now - max(0.0, wall - message.at))
                self._senders[name].add(message, arose)

    def _link(self, message: Message) -> str | None:
        record = message.alert
        alert_id = record["members"][record["lead"]]["alert"] if "lead" in record else record["id"]
        return self.dashboard_url and alert_url(self.dashboard_url, alert_id)

    def _say(self, words: str) -> None:
        self.report(words)

    def _route(self, alert: Alert | Incident, labels: Mapping[str, str]) -> dict[str, bool]:
        """An incident goes to the targets of its group, and of any member that it affects."""
        if isinstance(alert, MemberAlert):
            return {}
        subjects = [(alert, labels)]
        if isinstance(alert, Incident):
            subjects += [(replace(alert, stream=name), self._labels.get(name, {})) for name in alert.affected]
        targets = (sender.target for sender in self._senders.values())
        return {each.name: each.send_resolved for each in targets if any(starmap(each.wants, subjects))}

    def _labels_of(self, alert: Alert | Incident) -> Mapping[str, str]:
        """An incident has the labels that its affected members share."""
        names = alert.affected if isinstance(alert, Incident) else [alert.stream]
        first, *others = (self._labels.get(name, {}) for name in names)
        return {key: value for key, value in first.items() if all(each.get(key) == value for each in others)}

    def _take_picture(self, alert: Alert | Incident) -> bytes | None:
        if isinstance(alert, MemberAlert):  # it is kept for the incident
            return None
        stream, alert_id = alert.stream, alert.id
        if isinstance(alert, Incident):
            stream, alert_id = alert.lead, alert.alerts[alert.lead]
        return self._pictures.pop(stream)[1] if self._pictures.get(stream, (None,))[0] == alert_id else None

    def _announce(self, alert: Alert | Incident) -> None:
        labels = self._labels_of(alert)
        route = self._route(alert, labels)
        awaiting = [name for name, wants_end in route.items() if wants_end]
        key, picture = (alert.stream, alert.id), None
        if alert.state == "firing":
            told = self._awaited_by.get(key, [])  # notified by the run that this alert came from
            names = [name for name in route if name not in told]
            self._awaited_by[key] = list(dict.fromkeys([*told, *awaiting]))
            picture = self._take_picture(alert)
        else:  # the end goes to whoever got the firing, even if labels or severity have changed
            names = self._awaited_by.pop(key, awaiting)
        record = alert.as_dict()
        message = Message(message_id(self._token, record), time.time(), record, labels, picture=picture)
        is_silenced = alert.state == "firing" and self._is_silenced(message)
        if isinstance(alert, Incident):  # the history saves an alert's messages itself
            self._store_incident(replace(message, silenced=is_silenced), names, awaiting)
        if is_silenced:
            for name in names:
                self._hold(name, message)
            return
        never_sent = self._held.take(key) if alert.state == "resolved" else {}
        for name in names:
            if name in never_sent:
                self._forget(name, message)
            elif name in self._senders:
                self._senders[name].add(message, time.monotonic())
        for name, firing in never_sent.items():  # after their ends, which a crash must not leave alone
            self._forget(name, firing)

    def _is_silenced(self, message: Message) -> bool:
        """An incident is silenced only if each member that alerted is."""
        alerting = [name for name, each in message.alert.get("members", {}).items() if each["alert"]]
        streams = alerting or [message.alert["stream"]]
        return all(self._silences.covers(name, self._labels.get(name, message.labels)) for name in streams)

    def _hold(self, target: str, message: Message) -> None:
        if not self._held.hold(target, message):
            self._forget(target, message)

    def _release(self) -> None:
        for name, message in self._held.release(self._is_silenced):
            if name not in self._senders:
                self._forget(name, message)
                continue
            if self._outbox:
                self._outbox.note(name, message.id, message.folded)
            self._senders[name].add(message, time.monotonic())

    def _forget(self, target: str, message: Message) -> None:
        if self._outbox:
            self._outbox.note(target, message.id, None)
