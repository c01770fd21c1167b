"""A score is above a limit that the user set."""

from collections.abc import Mapping

from blurwatch.analysis.moment import Finding, Moment
from blurwatch.records import Alert, Cause, Change

RELEASE = 0.97  # of the limit


def is_of_a_limit(alert: Alert) -> bool:
    return any(name.endswith("_limit") for name in alert.evidence)


class Limits:
    def __init__(self, limits: Mapping[str, float]) -> None:
        self._limits = limits

    def examine(self, moment: Moment, cause: Cause, *, is_firing: bool) -> Finding | None:
        """`cause` is that of any loss against the baseline."""
        for name, limit in self._limits.items():
            value = moment.coding.reported_qp if name == "qp" else moment.scores[name]
            if value is not None and value > limit * (RELEASE if is_firing else 1):
                label = "QP" if name == "qp" else name
                facts = f"{label} {value:.3g} is above its limit of {limit:g}"
                return Finding(
                    "compression" if name == "qp" else cause,
                    facts,
                    evidence={f"{name}_limit": Change(limit, value)},
                )
        return None
