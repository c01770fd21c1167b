"""Chooses alerts, by the same rules for the command and for the API."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, get_args

from blurwatch.history.marks import Marks
from blurwatch.history.schema import storable
from blurwatch.records import AlertKind, Cause, Severity

State = Literal["open", "resolved", "interrupted"]
CHOICES: dict[str, tuple[str, ...]] = {
    "kind": get_args(AlertKind),
    "cause": get_args(Cause),
    "severity": get_args(Severity),
    "state": get_args(State),
}


class Searchable(Protocol):
    @property
    def firing(self) -> Mapping[str, Any]: ...
    @property
    def state(self) -> str: ...
    @property
    def resolution(self) -> str | None: ...
    @property
    def labels(self) -> Mapping[str, str]: ...
    @property
    def marks(self) -> Marks: ...


@dataclass(frozen=True, slots=True)
class AlertSearch:
    """Conditions that must all hold. What is empty or None lets all through.

    Raises ValueError with a line that starts with the name of the condition that is wrong.
    """

    since: float = 0
    until: float = math.inf
    streams: Sequence[str] = ()  # any of these, as for the next four
    kinds: Sequence[str] = ()
    causes: Sequence[str] = ()
    severities: Sequence[str] = ()
    states: Sequence[str] = ()
    labels: Sequence[str] = ()  # all of these, each as KEY=VALUE
    text: str = ""  # all of its words, in any case
    acknowledged: bool | None = None
    silenced: bool | None = None
    not_a_fault: bool | None = None

    def __post_init__(self) -> None:
        for name, chosen in self._chosen().items():
            for value in chosen:
                if value not in CHOICES[name]:
                    raise ValueError(f"{name} must be one of {', '.join(CHOICES[name])}, not '{value}'")
        for label in self.labels:
            check_label(label)

    def matches(self, alert: Searchable) -> bool:
        """Whether all but the range of time holds, which whoever keeps the alerts can check faster."""
        facts, marks = {**alert.firing, "state": alert.state}, alert.marks
        labels = [f"{key}={value}" for key, value in alert.labels.items()]
        flags = (
            (self.acknowledged, marks.acknowledged is not None),
            (self.silenced, marks.silenced),
            (self.not_a_fault, marks.not_a_fault is not None),
        )
        told = (facts[name] for name in ("stream", "id", "message", *CHOICES))
        words = " ".join([*told, *labels, alert.resolution or "", marks.note or ""]).casefold()
        return (
            (not self.streams or storable(facts["stream"]) in map(storable, self.streams))
            and all(not chosen or facts[name] in chosen for name, chosen in self._chosen().items())
            and all(label in labels for label in self.labels)
            and all(wanted in (None, actual) for wanted, actual in flags)
            and all(word in words for word in self.text.casefold().split())
        )

    def _chosen(self) -> dict[str, Sequence[str]]:
        return {"kind": self.kinds, "cause": self.causes, "severity": self.severities, "state": self.states}


def check_label(label: str) -> None:
    if label.find("=") < 1:
        raise ValueError(f"label must be KEY=VALUE, such as site=north, not '{label}'")
