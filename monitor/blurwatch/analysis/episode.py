"""Turns findings into alerts: one that fires when a fault has lasted, and one when it has gone."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Literal

from blurwatch.analysis import messages
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.moment import Finding, Moment
from blurwatch.records import Alert, Change
from blurwatch.records.published import BASELINE_KINDS
from blurwatch.records.rotation import as_shown

RECOVERY_SECONDS = 0.8
LONGEST_RECOVERY_SECONDS = 30.0
RELAPSE_SECONDS, RELAPSE_FACTOR = 20.0, 2.5
RESUMING_SECONDS = 3.0
_SLACK = 1e-6  # frame times are rounded
_AGAINST_A_VIEW = ("soft_share", "contrast")

Kind = Literal["blur", "black", "frozen", "covered", "moved"]


def _evidence(moment: Moment, finding: Finding, kind: Kind, start: float) -> Mapping[str, Change]:
    comparison = moment.recognised if kind == "blur" else moment.comparison
    found = finding.evidence
    if kind == "blur" and comparison and comparison.is_with_itself(start):
        comparison = None
        found = {name: change for name, change in found.items() if name not in _AGAINST_A_VIEW}
        found["edge_width"] = Change(moment.baseline.usual_edge_width, moment.look.profile.edge_width)
    scores, coding = (comparison.view.scores, comparison.view.coding) if comparison else ({}, Coding())
    if not comparison and moment.baseline.usual:
        coding = moment.baseline.usual.coding
    evidence = {name: Change(scores.get(name), score) for name, score in moment.scores.items()}
    evidence["qp"] = Change(coding.reported_qp, moment.coding.reported_qp)
    evidence["bits_per_pixel"] = Change(coding.bits, moment.coding.bits)
    if comparison and kind == "blur":
        evidence["softness"] = Change(1.0, comparison.softness)
    elif comparison:
        evidence["view_match"] = Change(1.0, max(comparison.likeness, 0.0))
    return {**evidence, **found}


class Episode:
    """One kind of alert on one stream. At most one is open, however many checks find the fault."""

    def __init__(self, stream: str, kind: Kind, min_duration: float, resumed: Alert | None = None) -> None:
        self.kind, self.open = kind, resumed
        self._stream, self._min_duration = stream, min_duration
        self._resolved: Alert | None = None
        self._recovery = RECOVERY_SECONDS
        self.excused_at = -math.inf  # when a lesson last left out one of its findings
        self.interrupt()

    def interrupt(self) -> None:
        """An open alert stays for as long as the checks need to see its fault again."""
        self.finding: Finding | None = None  # at the latest look
        self._seen_since: dict[int, float] = {}
        self._last_seen = self._held_until = 0.0
        self._is_resuming = True

    @property
    def is_suspected(self) -> bool:
        return bool(self._seen_since)

    def step(self, moment: Moment, *findings: Finding | None, hold: float = 0.0) -> Alert | None:
        """Give each check's finding in the same place each time. The first that has lasted words the alert.

        An alert stays open for at least `hold` seconds after its last finding.
        """
        if self._is_resuming:
            self._is_resuming, self._last_seen = False, moment.t
            self._held_until = moment.t + (RESUMING_SECONDS if self.open else 0)
        found = {position: finding for position, finding in enumerate(findings) if finding}
        self._seen_since = {position: self._seen_since.get(position, moment.t) for position in found}
        self.finding = next(iter(found.values()), None)
        if found:
            self._last_seen = moment.t
        if self.open:
            if found or moment.t < max(
                self._last_seen + max(self._recovery, hold) - _SLACK, self._held_until
            ):
                return None
            reason = messages.recovery(self.open, moment, is_taught=self.excused_at == moment.t)
            return self.close(moment.t, moment.picture.time, reason)
        for position, finding in found.items():
            since = self._seen_since[position] if finding.since is None else finding.since
            if moment.t - since >= max(self._min_duration, finding.patience) - _SLACK:
                return self._fire(finding, since, moment)
        return None

    def close(self, t: float, time: datetime | None, reason: str) -> Alert | None:
        alert, self.open = self.open, None
        if alert is None:
            return None
        message = f"{alert.stream}: {reason}"
        self._resolved = replace(
            alert, state="resolved", t=max(t, alert.t), message=message, time=time or alert.time
        )
        return self._resolved

    def _fire(self, finding: Finding, start: float, moment: Moment) -> Alert:
        # A fault that keeps coming back has to stay away for longer each time.
        last = self._resolved
        relapsed = last is not None and last.cause == finding.cause and moment.t - last.t < RELAPSE_SECONDS
        self._recovery = (
            min(self._recovery * RELAPSE_FACTOR, LONGEST_RECOVERY_SECONDS) if relapsed else RECOVERY_SECONDS
        )
        time, rotation = moment.picture.time, moment.picture.rotation
        identity = f"{self._stream}/{self.kind}/{moment.t:.3f}/{time}".encode(errors="replace")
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
            _evidence(moment, finding, self.kind, start) if self.kind in BASELINE_KINDS else finding.evidence,
            as_shown(finding.region, rotation) if finding.region else moment.look.area.bounds,
            time,
            rotation,
        )
        self.open = replace(self.open, message=messages.firing(self.open, finding))
        return self.open
