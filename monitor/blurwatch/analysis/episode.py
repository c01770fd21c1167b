"""Turns findings into alerts: one that fires when a fault has lasted, and one when it has gone."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Literal

from blurwatch.analysis import messages
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.faults.witness import Finding, Moment, Witness
from blurwatch.records import Alert, Change

HYSTERESIS = 2.0  # an alert ends when its fault would not be seen at this many times the sensitivity
RECOVERY_SECONDS = 1.0
LONGEST_RECOVERY_SECONDS = 30.0
RELAPSE_SECONDS = 20.0
RESUMING_SECONDS = 3.0
_SLACK = 1e-6  # frame times are rounded


def _evidence(moment: Moment, finding: Finding) -> Mapping[str, Change]:
    comparison = moment.comparison
    scores, coding = (comparison.view.scores, comparison.view.coding) if comparison else ({}, Coding())
    evidence = {name: Change(scores.get(name), score) for name, score in moment.scores.items()}
    evidence["qp"] = Change(coding.reported_qp, moment.coding.reported_qp)
    evidence["bits_per_pixel"] = Change(coding.bits, moment.coding.bits)
    if comparison:
        evidence["softness"] = Change(1.0, comparison.softness)
    return {**evidence, **finding.evidence}


class Episode:
    """One kind of alert on one stream. At most one is open, however many witnesses see the fault."""

    def __init__(
        self,
        stream: str,
        kind: Literal["blur", "black", "frozen"],
        summon: Callable[[Alert | None], Sequence[Witness]],  # is told of the alert that is open
        min_duration: float,
    ) -> None:
        self.kind = kind
        self.open: Alert | None = None
        self._stream, self._summon, self._min_duration = stream, summon, min_duration
        self._resolved: Alert | None = None
        self._recovery = RECOVERY_SECONDS
        self.interrupt()

    def interrupt(self) -> None:
        """Starts the witnesses afresh. An open alert stays for as long as they need to see it again."""
        self._witnesses = self._summon(self.open)
        self._seen_since: dict[int, float] = {}
        # Only these keep an open alert open. After an interruption, nobody knows which they were.
        self._involved = set(range(len(self._witnesses)) if self.open else ())
        self._last_seen = 0.0
        self._is_resuming = True
        self._held_until = 0.0
        self.is_suspected = False

    def step(self, moment: Moment) -> Alert | None:
        if self._is_resuming:
            self._is_resuming, self._last_seen = False, moment.t
            self._held_until = moment.t + (RESUMING_SECONDS if self.open else 0)
        findings = self._hear(moment)
        lasting = [
            position
            for position, finding in findings.items()
            if self._has_lasted(position, finding, moment.t)
        ]
        self.is_suspected = bool(findings)
        if lasting and not self.open:
            self._involved, self._last_seen = set(findings), moment.t
            finding = findings[lasting[0]]
            since = self._seen_since[lasting[0]] if finding.since is None else finding.since
            return self._fire(replace(finding, since=since), moment)
        if not self.open:
            return None
        self._involved.update(lasting)
        if self._involved & findings.keys():
            self._last_seen = moment.t
        if findings or moment.t < max(self._last_seen + self._recovery - _SLACK, self._held_until):
            return None
        return self.close(moment.t, moment.picture.time, messages.recovery(self.open, self._last_seen))

    def close(self, t: float, time: datetime | None, reason: str) -> Alert | None:
        alert, self.open = self.open, None
        if alert is None:
            return None
        message = f"{alert.stream}: {reason}"
        self._resolved = replace(
            alert, state="resolved", t=max(t, alert.t), message=message, time=time or alert.time
        )
        return self._resolved

    def _hear(self, moment: Moment) -> dict[int, Finding]:
        """The findings, by the position of their witness."""
        keen = replace(moment, sensitivity=moment.sensitivity * HYSTERESIS) if self.open else moment
        findings = {}
        for position, witness in enumerate(self._witnesses):
            if finding := witness.examine(keen if position in self._involved else moment):
                findings[position] = finding
        self._seen_since = {position: self._seen_since.get(position, moment.t) for position in findings}
        return findings

    def _has_lasted(self, position: int, finding: Finding, t: float) -> bool:
        since = self._seen_since[position] if finding.lasting_since is None else finding.lasting_since
        return t - since >= max(self._min_duration, finding.patience) - _SLACK

    def _fire(self, finding: Finding, moment: Moment) -> Alert:
        # A fault that keeps coming back has to stay away for longer each time.
        last = self._resolved
        relapsed = last is not None and last.cause == finding.cause and moment.t - last.t < RELAPSE_SECONDS
        self._recovery = min(self._recovery * 2, LONGEST_RECOVERY_SECONDS) if relapsed else RECOVERY_SECONDS
        time, start = moment.picture.time, finding.since or 0.0
        identity = f"{self._stream}/{self.kind}/{moment.t:.3f}/{time}".encode(errors="replace")
        evidence = _evidence(moment, finding) if self.kind == "blur" else finding.evidence
        self.open = Alert(
            self._stream,
            hashlib.sha256(identity).hexdigest()[:12],
            self.kind,
            "firing",
            finding.cause,
            start,
            moment.t,
            "",
            finding.severity,
            evidence,
            finding.region or moment.look.area.bounds,
            time,
        )
        self.open = replace(self.open, message=messages.firing(self.open, finding))
        return self.open
