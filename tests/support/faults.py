"""Alerts of a lost view and of a fall in size, for testing outputs without the detector."""

from dataclasses import replace

from blurwatch.records import Alert, Change
from tests.support.alerts import stats, utc

_SHARED = {"qp": Change(24, 24), "reblur": Change(0.3, 0.5), "confidence": Change(None, 0.97)}
_FAULTS = {
    "covered": ("source", {"view_match": Change(1, 0.04), "contrast": Change(1, 0.12)}),
    "moved": ("unknown", {"view_match": Change(1, 0.2), "shift": Change(None, 0.31)}),
    "blur": (
        "source",
        {
            "height": Change(1080, 360),
            "softness": Change(1, 2.4),
            "soft_share": Change(None, 0.85),
            "edge_width": Change(1.1, 2.6),
        },
    ),
}


def fault(kind, stream="gate", start=9.0, origin=None):
    """It fires a second after `start`. An `origin` makes it live."""
    cause, evidence = _FAULTS[kind]
    facts = (f"{stream}-{kind}-{start:g}", kind, "firing", cause, start, start + 1, f"{stream}: {kind}")
    return Alert(stream, *facts, "critical", _SHARED | evidence, time=utc(origin and origin + start + 1))


def faulty_stream(*kinds, stream="gate", origin=None):
    """Each fault in turn has ten calm seconds before it, and lasts ten."""
    for t in range(1, 20 * len(kinds) + 11):
        turn, second = divmod(t, 20)
        at, health = origin and origin + t, kinds[turn] if second > 10 else "ok"
        if second == 11:
            yield (fired := fault(health, stream, t - 1, origin))
        elif second == 0:
            yield replace(fired, state="resolved", t=t, time=utc(at), message=f"{stream}: back")
        yield stats(t, at, stream, softness=1.0 if health == "ok" else 2.4, health=health)
