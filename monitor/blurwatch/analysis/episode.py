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

RECOVERY_SECONDS = 1.0
LONGEST_RECOVERY_SECONDS = 30.0
RELAPSE_SECONDS = 5.0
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
        self._seen_since: list[float | None] = [None] * len(self._witnesses)
        self._last_seen = 0.0
        self._is_resuming = True
        self._held_until = 0.0
        self.is_suspected = False

    def step(self, moment: Moment) -> Alert | None:
        if self._is_resuming:
            self._is_resuming, self._last_seen = False, moment.t
            self._held_until = moment.t + (RESUMING_SECONDS if self.open else 0)
        lasting, self.is_suspected = None, False
        for position, witness in enumerate(self._witnesses):
            finding, since = witness.examine(moment), self._seen_since[position]
            if finding is None:
                self._seen_since[position] = None
                continue
            since = self._seen_since[position] = moment.t if since is None else since
            self.is_suspected, self._last_seen = True, moment.t
            if not lasting and self._has_lasted(finding, since, moment.t):
                lasting = replace(finding, since=since if finding.since is None else finding.since)
        if not self.open:
            return self._fire(lasting, moment) if lasting else None
        if moment.t < max(self._last_seen + self._recovery - _SLACK, self._held_until):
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

    def _has_lasted(self, finding: Finding, seen_since: float, t: float) -> bool:
        since = seen_since if finding.lasting_since is None else finding.lasting_since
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
