"""The one small interface between the detector and each kind of fault."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from blurwatch.analysis.coding import Coding
from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.look import Look
from blurwatch.analysis.views import View
from blurwatch.records import Cause, Change, Region, Severity
from blurwatch.records.picture import Picture

VISIBLE_QP = 33.0
QP_PER_SENSITIVITY_DOUBLING = 3.0


@dataclass(frozen=True, slots=True)
class Tolerated:
    """What an operator has accepted on this stream, though it would be a fault on any other."""

    edge_width: float = 0.0
    qp: float = 0.0
    key_qp: float = 0.0
    key_richness: float = 1.0


@dataclass(frozen=True)
class Moment:
    """All the evidence at one look."""

    picture: Picture
    look: Look
    previous: Look | None
    is_cut: bool  # the previous look showed something else
    comparison: Comparison | None  # None when the scene is new
    coding: Coding
    scores: Mapping[str, float | None]
    sensitivity: float  # the user's, raised for the witnesses of an open alert: that is the hysteresis
    is_firing: bool
    tolerated: Tolerated

    @property
    def t(self) -> float:
        return self.look.t

    @property
    def elapsed(self) -> float:
        """Since the previous look. A gap in the stream is not time in which anything was seen."""
        return min(self.t - self.previous.t, 1.0) if self.previous else 0.0

    @property
    def settled_view(self) -> View | None:
        return self.comparison.view if self.comparison and self.comparison.view.is_settled else None

    @cached_property
    def movement(self) -> float:
        """The mean change in grey levels since the previous look."""
        return float(np.abs(self.look.sketch - self.previous.sketch).mean()) if self.previous else 0.0

    def exceeds(self, ratio: float, threshold: float) -> bool:
        """Whether a ratio, normally 1, is beyond a threshold that is stated for sensitivity 1."""
        return bool(ratio >= threshold ** (1 / self.sensitivity))

    @property
    def qp_slack(self) -> float:
        """How much lower QP thresholds lie at this sensitivity."""
        return QP_PER_SENSITIVITY_DOUBLING * math.log2(self.sensitivity)

    @property
    def is_qp_visible(self) -> bool:
        """Whether the quantiser is coarse enough for what it takes to be missed."""
        return max(self.coding.qp or 0, self.coding.key_qp or 0) >= VISIBLE_QP - self.qp_slack

    @property
    def qp_rise(self) -> float | None:
        """Over the view's QP, for whichever kind of picture has risen more."""
        if not self.comparison:
            return None
        normal = self.comparison.view.coding
        pairs = ((self.coding.qp, normal.qp), (self.coding.key_qp, normal.key_qp))
        return max((now - was for now, was in pairs if now is not None and was is not None), default=None)


@dataclass(frozen=True, slots=True)
class Finding:
    """A fault as one witness sees it now. It becomes an alert by lasting."""

    cause: Cause
    facts: str  # for the message, such as "edges 2.1× wider"
    since: float | None = None  # the onset, if the witness knows that it was earlier than now
    lasting_since: float | None = None  # the minimum duration counts from here, rather than from now
    patience: float = 0.0  # how long this kind must last, whatever the user's minimum
    severity: Severity = "warning"
    where: str = ""  # for the message, such as "at the top left"
    region: Region | None = None
    evidence: Mapping[str, Change] = field(default_factory=dict)


class Witness(Protocol):
    def examine(self, moment: Moment) -> Finding | None: ...
