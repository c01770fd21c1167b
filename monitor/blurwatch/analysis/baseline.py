"""What a stream has taught about itself."""

import math
from dataclasses import dataclass, field

import numpy as np

from blurkernels.cells import LOSS_PER_LOG_WIDTH, PROFILE_NAMES, Grid
from blurwatch.analysis.arrays import rate
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.content import Content
from blurwatch.analysis.look import Look
from blurwatch.analysis.past_alerts import PastAlerts
from blurwatch.analysis.views import View, blend_coding

MOST_VIEWS = 32
FLEETING_SECONDS = 1.0  # a view that was left sooner is not kept
USUAL_SECONDS = 60.0
MOST_ACCEPTS = 3
_EDGE_WIDTH = PROFILE_NAMES.index("haar_edge_width.low")


@dataclass(slots=True)
class Usual:
    """The running mean of the stream's healthy looks, whatever they show."""

    profile: Grid
    coding: Coding
    age: float = 0.0

    def learn(self, look: Look, coding: Coding, elapsed: float) -> None:
        self.age += elapsed
        weight = max(elapsed / self.age if self.age else 0, rate(elapsed, USUAL_SECONDS))
        self.profile = self.profile + np.float32(weight) * (look.profile.values - self.profile)
        self.coding = blend_coding(self.coding, coding, weight)


@dataclass(slots=True)
class Baseline:
    views: list[View] = field(default_factory=list)  # most recently seen first
    shape: tuple[int, int] | None = None  # the largest pictures that viewers have been getting
    usual: Usual | None = None
    content: Content = field(default_factory=Content)
    # An operator has accepted a picture that would be a fault on any other stream.
    is_accepted: bool = False
    accepted_key_qp: float = 0.0
    past: PastAlerts = field(default_factory=PastAlerts)
    # For each of the last accepts, oldest first: the packed baseline that it replaced, if there was one.
    replaced: dict[str, bytes] = field(default_factory=dict)

    @property
    def usual_edge_width(self) -> float | None:
        return math.exp(self.usual.profile[_EDGE_WIDTH] / LOSS_PER_LOG_WIDTH) if self.usual else None

    def bring_forward(self, view: View) -> None:
        if self.views[0] is not view:
            self.views.remove(view)
            self.views.insert(0, view)

    def add(self, view: View) -> None:
        """A camera that is left turned away gives up its new views before those that it should show."""
        self.views = [view, *(old for old in self.views if old.age >= FLEETING_SECONDS)]
        if len(self.views) > MOST_VIEWS:
            self.views.remove(next((old for old in self.views[:1:-1] if not old.is_expected), self.views[-1]))
