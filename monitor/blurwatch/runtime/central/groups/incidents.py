"""Gathers the alerts of a group's members into incidents. It has no clock of its own."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import NamedTuple

from blurwatch.records import Alert, Record
from blurwatch.records.checkpoints import Roster
from blurwatch.records.clock import duration, length
from blurwatch.records.groups import Incident, Member, MemberState
from blurwatch.records.published import DETAIL_KINDS
from blurwatch.runtime.central.groups.alignment import Alignment, align
from blurwatch.runtime.central.groups.evidence import condition_of
from blurwatch.runtime.central.groups.stages import name_stage
from blurwatch.runtime.central.groups.timeline import Timeline

SETTLE = 8.0  # seconds of video after one member's alert in which another's belongs with it
_RETRY_SECONDS, _REALIGN_SECONDS = 4, 60  # of video for which a failed alignment, or a good one, is kept


class _Kept(NamedTuple):
    alignment: Alignment
    connections: tuple[int, int]  # of the two members, as a new one has another delay
    until: float


@dataclass(slots=True, eq=False)
class _Fault:
    """One member's alert."""

    alert: Alert
    heard_at: float
    resolved: Alert | None = None
    resolved_at: float = 0.0

    @property
    def stream(self) -> str:
        return self.alert.stream


@dataclass(slots=True, eq=False)
class _OpenIncident:
    record: Incident
    faults: list[_Fault]  # the first is the lead's

    def has_alert_of(self, stream: str) -> bool:
        return any(fault.stream == stream for fault in self.faults)

    def is_continued_by(self, relapse: Incident) -> bool:
        """Whether a member's next alert is more of this fault, and not one at another stage."""
        record = self.record
        if relapse.stage == "input" and record.stage != "input":
            return False
        witnesses = [record.lead] if record.stage == "input" else record.alerts
        is_wider = not set(relapse.alerts) <= set(record.affected)
        states = (relapse.members.get(name) for name in witnesses)
        return not (is_wider or any(state and state.condition == "clear" for state in states))


def _are_alike(one: Alert, other: Alert) -> bool:
    return one.kind == other.kind or (one.kind in DETAIL_KINDS and other.kind in DETAIL_KINDS)


def _is_own_content(alert: Alert, member: Member) -> bool:
    """Whether a programme's fault lies in its own pictures, which no other programme shares."""
    is_shared = alert.kind in ("stream_down", "frozen", "black") or alert.cause == "compression"
    return member.role == "programme" and not is_shared


class Incidents:
    """Give it every record with `note`, and ask `due` now and then. Times are monotonic. Not thread-safe.

    `inherited` are an earlier run's open incidents, and `open_alerts` the alerts that it left open.
    """

    def __init__(self, inherited: Iterable[Incident] = (), open_alerts: Sequence[Alert] = ()) -> None:
        self._members: dict[str, Member] = {}
        self._timelines: dict[str, Timeline] = {}
        self._unplaced: list[_Fault] = []
        self._open: list[_OpenIncident] = []
        self._alignments: dict[tuple[str, str], _Kept] = {}
        for record in inherited:
            own = [alert for alert in open_alerts if record.alerts.get(alert.stream) == alert.id]
            own.sort(key=lambda alert: alert.stream != record.lead)
            renewed = replace(record, start=own[0].start, t=own[0].t, time=own[0].time)
            self._open.append(_OpenIncident(renewed, [_Fault(alert, 0.0) for alert in own]))
        self._to_repeat = [each.record for each in self._open]

    def is_member(self, stream: str) -> bool:
        return stream in self._members

    def note(self, record: Record, now: float) -> None:
        if isinstance(record, Roster):
            self._regroup(record.members)
        elif timeline := self._timelines.get(getattr(record, "stream", "")):
            timeline.note(record, now)
        if not isinstance(record, Alert):
            return
        key = record.stream, record.id
        known = next((f for f in self._faults() if (f.stream, f.alert.id) == key and not f.resolved), None)
        if known and record.state == "resolved":
            known.resolved, known.resolved_at = record, now
        elif not known and record.state == "firing" and self.is_member(record.stream):
            self._unplaced.append(_Fault(record, now))

    def due(self, now: float, *, is_last: bool = False) -> list[Incident]:
        """Returns the incidents that begin or end. With `is_last`, none waits for anything more."""
        records, self._to_repeat = self._to_repeat, []
        for fault in list(self._unplaced):
            if fault not in self._unplaced:
                continue
            near = next((each for each in self._open if self._is_near(fault, each)), None)
            if near and not near.has_alert_of(fault.stream):
                near.faults += self._take([fault])
            elif is_last or self._is_decided(fault, now):
                incident = self._judge(fault, now)
                if near and near.is_continued_by(incident.record):
                    near.faults += self._take(incident.faults)
                else:
                    self._take(incident.faults)
                    self._open.append(incident)
                    records.append(incident.record)
        for incident in list(self._open):
            if all(each.resolved for each in incident.faults) and (is_last or self._is_over(incident, now)):
                self._open.remove(incident)
                records.append(self._end(incident, now))
        return records

    def _regroup(self, members: Mapping[str, Member]) -> None:
        """A stream that has left keeps its timeline if an alert of it has yet to be notified."""
        sizes = Counter(member.group for member in members.values())
        self._members = {name: member for name, member in members.items() if sizes[member.group] > 1}
        old, self._timelines = self._timelines, {}
        for name, member in self._members.items():
            self._timelines[name] = old.get(name) or Timeline(member)
            self._timelines[name].member = member
        for name in {fault.stream for fault in self._unplaced} - self._timelines.keys():
            self._timelines[name] = old[name]
        self._alignments.clear()

    def _take(self, faults: list[_Fault]) -> list[_Fault]:
        self._unplaced = [each for each in self._unplaced if each not in faults]
        return faults

    def _faults(self) -> Iterator[_Fault]:
        yield from self._unplaced
        for incident in self._open:
            yield from incident.faults

    def _others(self, fault: _Fault) -> list[str]:
        member = self._timelines[fault.stream].member
        if _is_own_content(fault.alert, member):
            return []
        return [name for name, each in self._members.items() if each.is_with(member) and name != fault.stream]

    def _align(self, stream: str, other: str, t: float) -> Alignment:
        if stream == other:
            return Alignment(0.0, "timestamps")
        one, another = self._timelines[stream], self._timelines[other]
        connections, reached = (one.connections, another.connections), min(one.t, another.t)
        kept = self._alignments.get((stream, other))
        if kept and kept.connections != connections:
            kept = None
        if kept is None or reached >= kept.until:
            found = align(one, another, t)
            until = reached + (_RETRY_SECONDS if found.by == "arrival" else _REALIGN_SECONDS)
            if kept and found.by == "arrival":  # the content may have become still, but the delay stays
                found = kept.alignment if kept.alignment.by == "content" else found
            kept = self._alignments[stream, other] = _Kept(found, connections, until)
        return kept.alignment

    def _overlaps(self, fault: _Fault, stream: str, start: float, end: float) -> bool:
        """Whether a fault was there at some time between these two of another member."""
        shift, _, slack, _ = self._align(stream, fault.stream, start)
        has_begun = fault.alert.start <= end + shift + slack
        return has_begun and (fault.resolved is None or fault.resolved.t >= start + shift - slack)

    def _companion(self, seed: _Fault, stream: str) -> _Fault | None:
        """Returns another member's alert for the same fault."""
        alert, member = seed.alert, self._timelines[stream].member
        for fault in self._unplaced:
            if (
                fault.stream == stream
                and _are_alike(fault.alert, alert)
                and not _is_own_content(fault.alert, member)
                and self._overlaps(fault, seed.stream, alert.start, alert.t + SETTLE)
            ):
                return fault
        return None

    def _has_other_fault(self, stream: str, seed: _Fault) -> bool:
        """Whether a member's alert in an earlier incident lasted well into this fault."""
        t = seed.alert.t
        faults = (fault for each in self._open for fault in each.faults if fault.stream == stream)
        return any(self._overlaps(fault, seed.stream, t + SETTLE / 2, t + SETTLE) for fault in faults)

    def _has_passed(self, other: str, stream: str, t: float) -> bool:
        """Whether a member has been judged for long enough after another's time `t`, or never will be."""
        timeline = self._timelines[other]
        shift, _, slack, _ = self._align(stream, other, t)
        return timeline.has_ended or timeline.t >= t + shift + slack + SETTLE

    def _is_decided(self, seed: _Fault, now: float) -> bool:
        timeline = self._timelines[seed.stream]
        silent = [name for name in self._others(seed) if not self._companion(seed, name)]
        if silent and seed.alert.kind != "stream_down":
            silent.append(seed.stream)  # they are held against the course of its own fault
        missing = [name for name in silent if not self._has_passed(name, seed.stream, seed.alert.t)]
        # Recordings are read at any speed, so the clock says nothing of them.
        may_wait = now - seed.heard_at < timeline.member.wait
        return not any(may_wait or not self._timelines[name].is_live for name in missing)

    def _is_near(self, fault: _Fault, incident: _OpenIncident) -> bool:
        """Whether a fault is of a member that the incident affects, and began during it or just after."""
        record, alert = incident.record, fault.alert
        if fault.stream not in record.affected or not _are_alike(alert, incident.faults[0].alert):
            return False
        member = self._timelines[fault.stream].member
        if record.stage == "multiplex" and _is_own_content(alert, member):
            return False
        # A rung that is starved long after a blur of another origin began has a fault of its own.
        is_starved = member.role == "rung" and alert.cause == "compression"
        is_apart = is_starved and (record.stage == "input" or record.cause != "compression")
        for each in incident.faults:
            if timeline := self._timelines.get(each.stream):
                end = each.alert.t if is_apart else each.resolved.t if each.resolved else timeline.t
                if self._overlaps(fault, each.stream, each.alert.start, max(end, each.alert.t) + SETTLE):
                    return True
                if each.alert.kind == "stream_down" and not each.resolved:  # its time stands still
                    return True
        return False

    def _is_over(self, incident: _OpenIncident, now: float) -> bool:
        last = max(incident.faults, key=lambda fault: fault.resolved_at)
        if last.resolved is None or (timeline := self._timelines.get(last.stream)) is None:
            return True
        if any(self._is_near(fault, incident) for fault in self._unplaced):
            return False
        may_wait = now - last.resolved_at < timeline.member.wait
        return not any(
            (may_wait or not self._timelines[name].is_live)
            and not self._has_passed(name, last.stream, last.resolved.t)
            for name in incident.record.affected
            if name in self._timelines
        )

    def _judge(self, seed: _Fault, now: float) -> _OpenIncident:
        timelines, others = self._timelines, self._others(seed)
        faults = [seed, *filter(None, (self._companion(seed, name) for name in others))]
        faults.sort(key=lambda f: (timelines[f.stream].member.role != "input", -timelines[f.stream].pixels))
        lead, alerts = faults[0].alert, {fault.stream: fault.alert for fault in faults}
        members = {
            name: self._state(name, seed, lead, alerts.get(name))
            for name in timelines
            if name in (seed.stream, *others)
        }
        verdict = name_stage(
            lead.kind, lead.cause, members, {name: timelines[name].pixels for name in members}
        )
        group, waited = timelines[lead.stream].member.group, now - faults[0].heard_at if lead.time else 0.0
        record = Incident(
            group,
            hashlib.sha256(f"incident/{lead.id}".encode(errors="replace")).hexdigest()[:12],
            lead.kind,
            "firing",
            verdict.stage,
            lead.cause,
            lead.start,
            lead.t + waited,
            f"{group}: {verdict.words}",
            "critical" if any(alert.severity == "critical" for alert in alerts.values()) else "warning",
            lead.stream,
            tuple(verdict.affected),
            members,
            lead.time and lead.time + timedelta(seconds=waited),
        )
        return _OpenIncident(record, faults)

    def _state(self, name: str, seed: _Fault, lead: Alert, alert: Alert | None) -> MemberState:
        timeline, role = self._timelines[name], self._timelines[name].member.role
        if name == lead.stream:
            return MemberState(role, "alerting", lead.id)
        _, by, _, delay = self._align(lead.stream, name, lead.start)
        if alert:
            return MemberState(role, "alerting", alert.id, delay, by)
        end = min(seed.alert.t + SETTLE, seed.resolved.t if seed.resolved else float("inf"))
        shift = self._align(seed.stream, name, seed.alert.start).shift
        condition = condition_of(timeline, self._timelines[seed.stream], seed.alert, end, shift)
        if condition in ("clear", "affected") and self._has_other_fault(name, seed):
            condition = "already"
        return MemberState(role, condition, None, delay, by)

    def _end(self, incident: _OpenIncident, now: float) -> Incident:
        record = incident.record
        own = [fault for fault in incident.faults if fault.stream == incident.faults[0].stream][-1]
        assert own.resolved is not None
        waited = now - own.resolved_at if own.resolved.time else 0.0
        longest = max(length(f.alert, f.resolved.t, f.resolved.time) for f in incident.faults if f.resolved)
        is_watched = any(map(self.is_member, record.members))
        outcome = f"over after {duration(longest)}" if is_watched else "no longer watched as a group"
        words = record.message.removeprefix(f"{record.stream}: ").partition("; ")[0]
        members = dict(record.members)
        for fault in incident.faults:
            if (state := members[fault.stream]).alert is None:  # it alerted after the incident was decided
                members[fault.stream] = replace(state, condition="alerting", alert=fault.alert.id)
        return replace(
            record,
            state="resolved",
            members=members,
            t=max(record.t, own.resolved.t + waited),
            message=f"{record.stream}: {outcome} ({words})",
            time=own.resolved.time and own.resolved.time + timedelta(seconds=waited),
        )
