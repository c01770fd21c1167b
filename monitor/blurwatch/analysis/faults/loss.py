"""The picture has lost its detail: blur from compression or from the source, or a covered lens."""

import math
from dataclasses import replace

from blurkernels.cells import Grid
from blurwatch.analysis.accumulator import Accumulator
from blurwatch.analysis.arrays import rate
from blurwatch.analysis.faults.loss_facts import describe
from blurwatch.analysis.faults.starvation import Starvation
from blurwatch.analysis.features import Situation, features, is_coarse, situation
from blurwatch.analysis.model import Model
from blurwatch.analysis.moment import Finding, Moment
from blurwatch.records import Cause

ODDS_PER_SENSITIVITY_DOUBLING = 1.0
CAUSE_SECONDS = 0.5
UNSURE = 0.1  # log odds on either side of even, within which the cause is `unknown`
PLAIN_WIDENING = 1.12
UNSHAKEN = 0.85  # likeness to the previous look
DOUBTFUL = -1.0  # log odds, over their level, from which nothing is learned
# A stream that has been healthy this long is judged by its past, and by itself only on far stronger evidence.
# A camera on the move has no past to be judged by.
KNOWN_SECONDS, KNOWN_MARGIN = 3.0, 2.0
MOSTLY_HIDDEN = 0.5  # of a fixed view's detail; from here on, the odds of a cover are evidence by themselves
COVER_LEVEL, STILL_COVERED = 0.25, -2.5  # log odds
BEYOND_DOUBT, STARVED_ODDS = 4.0, 5.0  # log odds
LONGEST_DOUBT_SECONDS = 15.0  # a doubt that lasts this long without becoming an alert is dropped
# How long each must last, however strong the evidence:
RUINED_SECONDS = 2.5  # with no past to go by; rate control may start badly, and a shot may open out of focus
COVERED_SECONDS = 2.5  # things pass close to a lens
PARTIAL_SECONDS = 1.5  # a loss in one place, or of contrast, as passing things, jolts and dissolves also make
# And in a programme:
AFTER_A_CUT_SECONDS = 1.3  # compression, while rate control catches up
IN_ONE_SHOT_SECONDS = 3.0  # focus may be pulled on purpose
PLAIN_IN_A_SHOT_SECONDS = 2.0  # when the same picture has plainly wider edges
SOFT_SHOT_SECONDS = 20.0  # unless the next shot proves soft too
OPENING_SECONDS = 0.7  # a loss that begins this soon after a cut came with it


def _is_plain_blur(moment: Moment) -> bool:
    comparison = moment.recognised
    return comparison is not None and comparison.widening >= PLAIN_WIDENING and moment.continuity >= UNSHAKEN


class Loss:
    """Puts each look to the model, and adds up its answers."""

    def __init__(self, model: Model, *, was_blurred: bool, was_covered: bool) -> None:
        self._questions, self._levels = model.questions, model.thresholds
        is_open = was_blurred or was_covered
        self._lost = Accumulator(is_proven=is_open)
        self._ruined = Accumulator(is_proven=is_open)
        self._odds, self._compression, self._cover = 0.0, 0.0, float(was_covered)  # log odds
        self._has_causes = self._is_present = False
        self._plain_since: float | None = None
        self._began_in_shot = False  # the loss was proven on a picture that had been seen sharp
        self._doubted_for, self._starvation = 0.0, Starvation()
        self._cut = -math.inf
        self._before_cut: float | None = None  # the onset of a loss that the last cut found proven

    @property
    def is_suspected(self) -> bool:
        return self.is_lost or self._ruined.since is not None

    @property
    def is_lost(self) -> bool:
        """Whether evidence is adding up that the picture is worse than its baseline."""
        return self._lost.since is not None

    @property
    def is_doubted(self) -> bool:
        return 0 < self._doubted_for < LONGEST_DOUBT_SECONDS

    @property
    def is_covered(self) -> bool:
        return self.is_suspected and self._cover > 0

    @property
    def may_be_covered(self) -> bool:
        return self.is_suspected and self._cover > STILL_COVERED

    def weigh(self, moment: Moment, *, is_edited: bool) -> None:
        row, comparison = features(moment, is_edited=is_edited), moment.comparison
        kind, is_starved = situation(row), self._starvation.is_spoiling(moment)
        odds = self._questions.lost(row) if comparison else -math.inf
        if comparison and kind in ("fixed", "widened") and comparison.soft_share >= MOSTLY_HIDDEN:
            odds = max(odds, self._questions.covered(row) - COVER_LEVEL)
        if is_starved:
            odds = max(odds, STARVED_ODDS)
        lost = odds - self._level(moment, kind)
        ruined_odds, level = self._ruin(moment, row)
        usual = moment.baseline.usual
        is_on_the_move = kind == "moving" and moment.baseline.content.rest == 0
        margin = 0 if is_on_the_move else KNOWN_MARGIN
        ruined = ruined_odds - level - margin * (usual is not None and usual.age >= KNOWN_SECONDS)
        self._follow_causes(row, moment.elapsed, is_doubted=max(lost, ruined) > DOUBTFUL)
        if is_starved:
            self._compression, self._cover = max(self._compression, 1.0), min(self._cover, 0.0)
        # Another scene may simply have less detail, so it takes the evidence that a programme's next shot
        # does, unless blur was proven before it came, or a moving camera now looks ruined.
        is_new_scene = comparison and comparison.is_unrelated and not (is_edited or self._lost.is_proven)
        is_explained = max(self._cover, self._compression) > 0 or (kind == "moving" and ruined_odds > level)
        if is_new_scene and not is_explained:
            lost = min(lost, odds - self._levels.edited)
        was_lost = self._lost.is_proven
        self._lost.add(lost, moment.t, moment.elapsed)
        if was_lost and not self._lost.is_proven and ruined <= 0:  # back at its baseline: no hysteresis
            self._ruined.restart()
        if is_starved and self._starvation.since is not None:
            self._lost.prove(self._starvation.since)
        self._ruined.add(ruined, moment.t, moment.elapsed)
        self._doubted_for = self._doubted_for + moment.elapsed if lost > DOUBTFUL else 0.0
        self._odds, self._is_present = max(odds, ruined_odds), max(lost, ruined) > 0
        is_plain = _is_plain_blur(moment)
        self._began_in_shot = is_edited and self._lost.is_proven and (self._began_in_shot or is_plain)
        if not (is_plain or self._began_in_shot):
            self._plain_since = None
        elif self._plain_since is None:
            self._plain_since = moment.t

    def _level(self, moment: Moment, kind: Situation) -> float:
        """The odds of a loss above which evidence adds up.

        A programme's shots differ widely. But a shot that goes soft is compared with itself, as a camera
        is, and the shot after it has only to confirm that.
        """
        level: float = getattr(self._levels, kind)
        if kind.startswith("edited") and (
            _is_plain_blur(moment) or self._began_in_shot or self._before_cut is not None
        ):
            return min(level, max(self._levels.moving, self._levels.widened))
        return level

    def _ruin(self, moment: Moment, row: Grid) -> tuple[float, float]:
        """The odds that the picture is ruined by itself, and the level that they must pass."""
        level = self._levels.starved if is_coarse(row) else self._levels.ruined
        level -= ODDS_PER_SENSITIVITY_DOUBLING * math.log2(moment.sensitivity)
        return -math.inf if moment.baseline.is_accepted else self._questions.ruined(row), level

    def _follow_causes(self, row: Grid, elapsed: float, *, is_doubted: bool) -> None:
        """The trees know causes only of faults, so a look that is healthy leaves them as they were."""
        had_causes, self._has_causes = self._has_causes, is_doubted or self.is_suspected
        if is_doubted or (self._has_causes and not had_causes):
            weight = rate(elapsed, CAUSE_SECONDS) if had_causes else 1.0
            self._compression += weight * (self._questions.compression(row) - self._compression)
            self._cover += weight * (self._questions.covered(row) - self._cover)

    def note_cut(self, t: float) -> None:
        """Each shot has to prove a loss for itself."""
        onsets = [
            each.since for each in (self._lost, self._ruined) if each.is_proven and each.since is not None
        ]
        self._cut, self._before_cut = t, min((since for since in onsets if since < t), default=None)
        self._lost.restart()
        self._ruined.restart()
        self._began_in_shot = False

    def finding(self, moment: Moment, *, is_edited: bool, is_instant: bool) -> Finding | None:
        """With `is_instant`, the user has asked for less waiting than evidence takes to add up."""
        is_relative = self._lost.is_proven or (is_instant and self.is_lost)
        if not (is_relative or self._ruined.is_proven):
            return None
        since = (self._lost if is_relative else self._ruined).since
        since, cause = moment.t if since is None else since, self._cause()
        finding = describe(moment, cause, self._odds, is_relative=is_relative)
        patience = 0.0 if is_relative else RUINED_SECONDS
        if self.is_covered:
            patience = COVERED_SECONDS
        elif cause != "compression" and (
            self._plain_since is None or self._plain_since > since + OPENING_SECONDS
        ):
            patience = max(patience, PARTIAL_SECONDS)
        if is_edited:
            since, patience = self._in_a_programme(
                since, patience, is_same_shot=is_relative and bool(moment.recognised)
            )
        return replace(finding, since=since, patience=patience if self._is_present else math.inf)

    def _in_a_programme(self, since: float, patience: float, *, is_same_shot: bool) -> tuple[float, float]:
        """The onset, and how long the loss must last. Softness is a fault if it outlives a cut."""
        came_with_cut = since - self._cut < OPENING_SECONDS
        if came_with_cut and self._before_cut is not None:
            return self._before_cut, patience
        if self._cause() == "compression":
            return since, max(patience, AFTER_A_CUT_SECONDS * (came_with_cut or self._odds < BEYOND_DOUBT))
        if self._plain_since is not None:
            return self._plain_since, PLAIN_IN_A_SHOT_SECONDS
        return since, IN_ONE_SHOT_SECONDS if is_same_shot and not came_with_cut else SOFT_SHOT_SECONDS

    def _cause(self) -> Cause:
        if self.is_covered or self._compression < -UNSURE:
            return "source"
        return "compression" if self._compression > UNSURE else "unknown"
