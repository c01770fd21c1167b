"""Occlusion cues. Each reads only shapes, and gives votes[a, b] that region `a` lies in front of `b`."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from blurkernels.focus._regions import Labels, borders

Votes: TypeAlias = NDArray[np.float64]

_CONVEXITY_RADII = (5, 10, 20)
_JUNCTION_RADII = (3, 5, 7)
_BAR_TOLERANCE = 25  # degrees either side of a straight line
_NARROWEST_SECTOR = 45  # degrees


def convexity(labels: Labels) -> Votes:
    """Votes for the side that bulges: seen from its outline, two opposite points both fall on the other."""
    here, there = (side[::2] for side in borders(labels))
    a, b = labels.ravel()[here], labels.ravel()[there]
    votes = np.zeros((labels.max() + 1,) * 2)
    # Looking from both sides of the border cancels the half pixel by which each is off it.
    for centres in (here, there):
        ahead, behind = np.split(_around(labels, centres, _CONVEXITY_RADII, 16), 2, axis=1)
        agreed = np.where(ahead == behind, ahead, -1)
        for front, back in ((a, b), (b, a)):
            np.add.at(votes, (front, back), (agreed == back[:, None, None]).mean(axis=(1, 2)))
    return votes


def t_junctions(labels: Labels) -> Votes:
    """Where three regions meet, the one whose outline runs straight on hides the border of the other two."""
    corners = np.stack([labels[:-1, :-1], labels[:-1, 1:], labels[1:, :-1], labels[1:, 1:]])
    y, x = np.nonzero((corners[0] != corners[3]) & (corners[1] != corners[2]))
    meeting = np.sort(corners[:, y, x].T)
    fresh = np.diff(meeting, prepend=-1) > 0
    three = fresh.sum(axis=1) == 3
    regions = meeting[three][fresh[three]].reshape(-1, 3)

    seen = _around(labels, (y * labels.shape[1] + x)[three], _JUNCTION_RADII, 24)
    angles = 360 * (seen[:, None] == regions[:, :, None, None]).mean(axis=(2, 3))
    straight = np.exp(-0.5 * ((angles - 180) / _BAR_TOLERANCE) ** 2)
    confidence = straight * np.minimum(angles.min(axis=1, keepdims=True) / _NARROWEST_SECTOR, 1)
    votes = np.zeros((labels.max() + 1,) * 2)
    for shift in (1, 2):
        np.add.at(votes, (regions, np.roll(regions, shift, axis=1)), confidence)
    return votes


def _around(labels: Labels, centres: Labels, radii: tuple[int, ...], directions: int) -> NDArray[np.int16]:
    """Labels by [centre, direction, radius] on circles round flat indices, and -1 outside the picture."""
    reach = max(radii)
    padded = np.pad(labels.astype(np.int16), reach, constant_values=-1)
    circles = np.rint(np.outer(np.exp(2j * np.pi * np.arange(directions) / directions), radii))
    offsets = (circles.imag * padded.shape[1] + circles.real).astype(np.intp)
    y, x = np.divmod(centres, labels.shape[1])
    return np.asarray(padded.take(np.add.outer((y + reach) * padded.shape[1] + x + reach, offsets)))
