"""Turns findings into alerts: one that fires when a fault has lasted, and one when it has gone."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

from blurwatch.analysis import wording
from blurwatch.analysis.faults.witness import Finding, Moment, Witness
from blurwatch.records import Alert, AlertKind, Change

RECOVERY_SECONDS = 1.0
LONGEST_RECOVERY_SECONDS = 30.0
RELAPSE_SECONDS = 5.0
_SLACK = 1e-6  # frame times are rounded


def _evidence(moment: Moment, finding: Finding) -> Mapping[str, Change]:
    view = moment.comparison.view if moment.comparison else None
    evidence = {name: Change(view and view.scores[name], score) for name, score in moment.scores.items()}
    evidence["qp"] = Change(view and view.coding.reported_qp, moment.coding.reported_qp)
    evidence["bits_per_pixel"] = Change(view and view.coding.bits, moment.coding.bits)
    if moment.comparison:
        evidence["softness"] = Change(1.0, max(moment.comparison.widening, moment.comparison.smoothing))
    return {**evidence, **finding.evidence}


class Episode:
    """One kind of alert on one stream. At most one is open, however many witnesses see the fault."""

    def __init__(
        self, stream: str, kind: AlertKind, witnesses: Sequence[Witness], min_duration: float
    ) -> None:
        self._stream, self._kind, self._min_duration = stream, kind, min_duration
        self._witnesses = witnesses
        self._seen_since: list[float | None] = [None] * len(witnesses)
        self._last_seen = 0.0
        self._resolved: Alert | None = None
        self._recovery = RECOVERY_SECONDS
        self.open: Alert | None = None

    @property
    def is_suspected(self) -> bool:
        return any(since is not None for since in self._seen_since)

    def step(self, moment: Moment) -> Alert | None:
        lasting = None
        for position, witness in enumerate(self._witnesses):
            finding = witness.examine(moment)
            since = self._seen_since[position]
            since = self._seen_since[position] = None if not finding else moment.t if since is None else since
            if finding and since is not None and not lasting and self._has_lasted(finding, since, moment.t):
                lasting = replace(finding, since=since if finding.since is None else finding.since)
        if self.is_suspected:
            self._last_seen = moment.t
        if self.open and moment.t - self._last_seen >= self._recovery - _SLACK:
            return self._resolve(self.open, moment)
        return self._fire(lasting, moment) if lasting and not self.open else None

    def _has_lasted(self, finding: Finding, seen_since: float, t: float) -> bool:
        since = seen_since if finding.lasting_since is None else finding.lasting_since
        return t - since >= max(self._min_duration, finding.patience) - _SLACK

    def _fire(self, finding: Finding, moment: Moment) -> Alert:
        # A fault that keeps coming back has to stay away for longer each time.
        last = self._resolved
        relapsed = last is not None and last.cause == finding.cause and moment.t - last.t < RELAPSE_SECONDS
        self._recovery = min(self._recovery * 2, LONGEST_RECOVERY_SECONDS) if relapsed else RECOVERY_SECONDS
        time, start = moment.picture.time, finding.since or 0.0
        identity = f"{self._stream}/{self._kind}/{moment.t:.3f}/{time}".encode(errors="replace")
        evidence = _evidence(moment, finding) if self._kind == "blur" else finding.evidence
        self.open = Alert(
            self._stream,
            hashlib.sha256(identity).hexdigest()[:12],
            self._kind,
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
        self.open = replace(self.open, message=wording.firing(self.open, finding))
        return self.open

    def _resolve(self, alert: Alert, moment: Moment) -> Alert:
        message = wording.resolved(alert, self._last_seen)
        self._resolved = replace(
            alert, state="resolved", t=moment.t, message=message, time=moment.picture.time
        )
        self.open = None
        return self._resolved
