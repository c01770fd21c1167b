"""The small frozen dataclasses that every stage shares."""

from blurwatch.records.published import (
    Alert,
    AlertKind,
    AlertState,
    Cause,
    Change,
    Frame,
    Record,
    Region,
    Severity,
    Summary,
)
from blurwatch.records.status import Health, Stats

__all__ = [
    "Alert",
    "AlertKind",
    "AlertState",
    "Cause",
    "Change",
    "Frame",
    "Health",
    "Record",
    "Region",
    "Severity",
    "Stats",
    "Summary",
]
