"""Tells a fixed camera from a moving one and from a programme, by rest and by cuts."""

import math
from dataclasses import dataclass

CUT_MEMORY_SECONDS = 120.0
MOST_CUTS = 5.0
FIXED_SECONDS = 8.0  # at rest for this long, a camera is meant to stay so
ESTABLISHED_SECONDS = 60.0
MOST_REST_SECONDS = 600.0


@dataclass(slots=True)
class Content:
    cuts: float = 0.0  # each is slowly forgotten
    rest: float = 0.0  # seconds at rest, less those in motion

    def pass_time(self, elapsed: float, *, at_rest: bool) -> None:
        self.cuts *= math.exp(-elapsed / CUT_MEMORY_SECONDS)
        self.rest = min(max(self.rest + (elapsed if at_rest else -elapsed), 0), MOST_REST_SECONDS)

    def note_cut(self) -> None:
        """One cut on a fixed camera may be a sudden turn. A second makes it a programme."""
        self.cuts = min(self.cuts + 1, MOST_CUTS)
        if not self.is_fixed:
            self.rest = 0.0

    @property
    def has_cuts(self) -> bool:
        return self.cuts >= 0.5 and not self.is_established

    @property
    def is_fixed(self) -> bool:
        return self.rest >= FIXED_SECONDS and self.cuts < 1.5

    @property
    def is_established(self) -> bool:
        return self.is_fixed and self.rest >= ESTABLISHED_SECONDS
