"""Compares the alerts on one video with what was done to it."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

from blurwatch.records import Alert, Region
from tests.support.planted.cases import Case

RESOLVE_SECONDS = 5.0


@dataclass(frozen=True)
class Score:
    faults: int = 0
    caught: int = 0
    right_cause: int = 0
    wrong_cause: int = 0  # `unknown` is neither right nor wrong
    right_end: int = 0
    false_alerts: int = 0


def total(scores: Iterable[Score]) -> Score:
    return Score(*(sum(column) for column in zip(*map(astuple, scores), strict=True)))


def _holds(region: Region | None, spot: tuple[float, float]) -> bool:
    x, y = spot
    return bool(region and 0 <= x - region.x <= region.width and 0 <= y - region.y <= region.height)


def score(case: Case, alerts: Sequence[Alert], spot: tuple[float, float] | None = None) -> Score:
    """One alert may answer a fault; every further one is false. With a `spot`, it must also say where."""
    fired = [alert for alert in alerts if alert.state == "firing"]
    if not case.expect:
        return Score(false_alerts=len(fired))
    kind = case.expect if case.expect in ("black", "frozen") else "blur"
    answer = next((a for a in fired if a.kind == kind and case.start <= a.t <= case.end + 1), None)
    false_alerts = len(fired) - bool(answer)
    if not answer or answer.t > case.start + case.deadline or (spot and not _holds(answer.region, spot)):
        return Score(faults=1, false_alerts=false_alerts)
    end = next((a.t for a in alerts if a.state == "resolved" and a.id == answer.id), None)
    if case.end >= case.length:
        right_end = end is None
    else:
        right_end = end is not None and case.end - 0.5 <= end <= case.end + RESOLVE_SECONDS
    right_cause = kind != "blur" or answer.cause == case.expect
    wrong_cause = not right_cause and answer.cause != "unknown"
    return Score(1, 1, right_cause, wrong_cause, right_end, false_alerts)
