"""A score is above a limit that the user set."""

from collections.abc import Mapping

from blurwatch.analysis.faults.cause import cause_of
from blurwatch.analysis.faults.witness import Finding, Moment
from blurwatch.records import Cause, Change

RELEASE = 0.97  # of the limit


class Limits:
    def __init__(self, limits: Mapping[str, float]) -> None:
        self._limits = limits

    def examine(self, moment: Moment) -> Finding | None:
        for name, limit in self._limits.items():
            value = moment.coding.reported_qp if name == "qp" else moment.scores[name]
            if value is not None and value > limit * (RELEASE if moment.is_firing else 1):
                label = "QP" if name == "qp" else name
                facts = f"{label} {value:.3g} is above its limit of {limit:g}"
                return Finding(
                    self._cause(name, moment), facts, evidence={f"{name}_limit": Change(limit, value)}
                )
        return None

    def _cause(self, name: str, moment: Moment) -> Cause:
        if name == "qp":
            return "compression"
        # With nothing lost against the baseline, there is no change to explain.
        comparison = moment.comparison
        return cause_of(moment, comparison) if comparison and comparison.smoothing > 1.1 else "unknown"
