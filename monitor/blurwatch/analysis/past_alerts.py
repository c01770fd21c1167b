"""What a stream keeps of its recent alerts, so that an operator can later mark one as not a fault."""

from dataclasses import dataclass, field

from blurwatch.analysis.views import View
from blurwatch.records import AlertKind, Cause

MOST_UNTAUGHT = MOST_TAUGHT = 20


class RefusedError(Exception):
    """A stream cannot do what an operator asked. The message is a clause that says why."""


@dataclass(slots=True, eq=False)
class PastAlert:
    """How an alert looked, and the worst that its measures became."""

    id: str
    kind: AlertKind
    is_fixed: bool  # its pictures can be compared cell by cell
    lines: int  # of its smallest picture
    causes: list[Cause]
    views: list[View] = field(default_factory=list)
    qp: float = 0.0
    edge_width: float = 0.0
    seconds: float = 0.0
    is_taught: bool = False
    is_lasting: bool = False  # it was taught while open, and `seconds` still grows


@dataclass(slots=True)
class PastAlerts:
    alerts: list[PastAlert] = field(default_factory=list)  # oldest first

    @property
    def taught(self) -> list[PastAlert]:
        return [each for each in self.alerts if each.is_taught]

    @property
    def untaught(self) -> list[PastAlert]:
        return [each for each in self.alerts if not each.is_taught]

    def find(self, alert_id: str) -> PastAlert | None:
        return next((each for each in reversed(self.alerts) if each.id == alert_id), None)

    def add(self, past: PastAlert) -> None:
        for old in self.untaught[: 1 - MOST_UNTAUGHT]:
            self.alerts.remove(old)
        self.alerts.append(past)

    def teach(self, alert_id: str) -> PastAlert:
        if (past := self.find(alert_id)) is None:
            raise RefusedError(
                f"the stream has no picture of this alert to learn from: it keeps its last {MOST_UNTAUGHT}, "
                "and none of an outage or a fixed limit"
            )
        if not past.is_taught and len(self.taught) >= MOST_TAUGHT:
            raise RefusedError(
                f"{MOST_TAUGHT} of this stream's alerts are already marked as not a fault; undo one, or "
                "lower its sensitivity"
            )
        past.is_taught = True
        return past

    def undo(self, past: PastAlert) -> None:
        """Makes a taught alert the newest of the untaught, so that it can be taught again."""
        self.alerts.remove(past)
        past.is_taught = past.is_lasting = False
        self.add(past)
