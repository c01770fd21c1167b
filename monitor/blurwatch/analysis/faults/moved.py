"""A fixed camera has come to show a view that it is not meant to."""

from blurwatch.analysis.baseline import Baseline
from blurwatch.analysis.moment import Finding, Moment
from blurwatch.analysis.registration import displacement
from blurwatch.analysis.shots import Shots
from blurwatch.records import Change

NUDGE = 0.05  # of the picture; a smaller shift is the same view
VIEWS_TRIED = 4
REST_SECONDS = 1.0  # at the new view
PATIENCE_SECONDS = 2.5
AFTER_A_CUT_SECONDS = 10.0  # it may be a programme's first cut, which the next would show
TOUR_STOPS = 2  # a camera that comes back by itself from this many stops is on a tour


class Moved:
    """Decides whether each new view is expected, and finds the camera away while it shows one that is not."""

    def __init__(self, *, is_camera: bool, is_open: bool) -> None:
        self._is_camera, self._is_open = is_camera, is_open
        self._left_at: float | None = None
        self._shift: float | None = None
        self._match = 0.0
        self._stops = 0
        self._is_at_stop = False

    def is_expected(self, moment: Moment, *, is_guarded: bool) -> bool:
        """Of a view that is about to be learned: is it an expected one in another light?"""
        if moment.recognised:
            return moment.recognised.view.is_expected
        look, baseline = moment.look, moment.baseline
        expected = [view for view in baseline.views if view.is_expected and view.is_settled]
        if not (expected and (is_guarded or self._left_at is not None)):
            baseline.content.rest = 0.0
            return True
        self._shift, self._is_at_stop = None, False
        for view in [view for view in expected if view.layout == look.area.layout][:VIEWS_TRIED]:
            if (shift := displacement(look.sketch, view.sketch, look.area)) is not None:
                self._shift = shift
                return shift < NUDGE
        return False

    def examine(self, moment: Moment, shots: Shots, *, is_guarded: bool) -> Finding | None:
        """`is_guarded` says that the stream is held to be a fixed camera."""
        comparison, baseline = moment.comparison, moment.baseline
        if comparison is None:
            return None
        view = comparison.view
        if view.is_expected and comparison.is_recognised:
            self._come_home(baseline)
            return None
        if not (is_guarded or self._is_open):
            self._come_home(baseline, give_up=True)
            return None
        if self._left_at is None:
            self._left_at = moment.t
        if view.is_expected:
            self._match = max(comparison.likeness, 0.0)
        has_stopped = not view.is_expected and comparison.is_recognised and view.age >= REST_SECONDS
        if has_stopped and not self._is_at_stop:
            self._stops += 1
        self._is_at_stop = has_stopped
        is_sure = self._is_camera or baseline.content.is_established
        if not (
            self._is_open or (has_stopped and comparison.is_at_rest) or (is_sure and not view.is_expected)
        ):
            return None
        is_turn = self._is_camera or self._shift is not None or shots.swung_at >= self._left_at
        evidence = {"view_match": Change(1.0, self._match)}
        facts = "it shows another view"
        if self._shift is not None:
            evidence["shift"], facts = Change(0.0, self._shift), f"the view has shifted by {self._shift:.0%}"
        patience = PATIENCE_SECONDS if is_turn else AFTER_A_CUT_SECONDS
        return Finding("unknown", facts, self._left_at, patience, "critical", evidence=evidence)

    def note_alert(self) -> None:
        self._is_open = True

    @property
    def is_away(self) -> bool:
        return self._left_at is not None

    def _come_home(self, baseline: Baseline, *, give_up: bool = False) -> None:
        if give_up or self._stops >= TOUR_STOPS:
            self._stops = 0
            for view in baseline.views:
                view.is_expected = True
        self._left_at, self._is_at_stop, self._is_open = None, False, False
