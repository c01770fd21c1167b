"""All the evidence at one look, and what a check may find in it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from blurkernels.cells import Grid
from blurwatch.analysis.baseline import Baseline
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.look import Look
from blurwatch.analysis.views import Scores
from blurwatch.records import Cause, Change, Region, Severity
from blurwatch.records.picture import Picture


@dataclass(frozen=True, slots=True)
class Moment:
    picture: Picture
    look: Look
    previous: Look | None
    continuity: float  # likeness to the previous look: near 0 across a cut or in a fast turn
    changes: Grid | None  # each cell's since the previous look, in grey levels
    movement: float  # the mean change in grey levels since the previous look
    comparison: Comparison | None  # None before anything has been learned
    coding: Coding
    scores: Scores
    baseline: Baseline
    sensitivity: float
    quality: float | None = None  # of the latest whole second, and only where there is a minimum

    @property
    def t(self) -> float:
        return self.look.t

    @property
    def elapsed(self) -> float:
        """Since the previous look. A gap in the stream is not time in which anything was seen."""
        return min(self.t - self.previous.t, 1.0) if self.previous else 0.0

    @property
    def is_break(self) -> bool:
        """Whether the previous look showed something else."""
        return self.continuity < 0.5

    @property
    def recognised(self) -> Comparison | None:
        """The comparison, if it is with a view of this scene."""
        return self.comparison if self.comparison and self.comparison.is_recognised else None


@dataclass(frozen=True, slots=True)
class Finding:
    """A fault as one check sees it now. It becomes an alert by lasting."""

    cause: Cause
    facts: str  # for the message, such as "edges 2.1× wider"
    since: float | None = None  # the onset, if the check knows that it was earlier than its first finding
    patience: float = 0.0  # how long this kind must last, whatever the user's minimum
    severity: Severity = "warning"
    where: str = ""  # for the message, such as "at the top left"
    region: Region | None = None  # as coded
    evidence: Mapping[str, Change] = field(default_factory=dict)

    @property
    def is_present(self) -> bool:
        """Whether this look shows the fault itself. Other findings only hold an alert open."""
        return bool(self.evidence) and self.patience < math.inf
