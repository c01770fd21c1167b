"""The two papers that blur pictures on purpose: Bachoo's and Crété's."""

from collections.abc import Iterator, Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

import blurkernels
from bench.papers.row import Row, listed
from blurkernels._luma import Luma

SIDE = 512
RADII = (0, 5, 10, 15, 20, 25)
_RADIUS_IN_SIGMAS = 3  # the paper does not say; a Gaussian is usually cut off here
_SQUARE = 50  # not a power of two, so that edges fall at every phase of the transform


def _blurred(luma: Luma, radius: int) -> Luma:
    return (
        np.asarray(cv2.GaussianBlur(luma, (0, 0), radius / _RADIUS_IN_SIGMAS), np.uint8) if radius else luma
    )


def bachoo_rows(photographs: Sequence[Luma]) -> Iterator[Row]:
    board = ((np.indices((SIDE, SIDE)) // _SQUARE).sum(axis=0) % 2 * 255).astype(np.uint8)
    peaks = [1 + float(np.argmax(blurkernels.haar_energies(_blurred(board, radius)))) for radius in RADII]
    check = f"Bachoo: scale of the checkerboard's energy peak at radius {listed(RADII, 0)}"
    yield Row(check, "moves to coarser scales", listed(peaks, 0))
    crops = [photograph[:SIDE, :SIDE] for photograph in photographs if min(photograph.shape) >= SIDE]
    scores = np.array([[blurkernels.haar(_blurred(crop, radius)) for radius in RADII] for crop in crops])
    rising = (np.diff(scores) > 0).all(axis=1).sum()
    yield Row(
        "Bachoo, Table 1: mean score at those radii",
        "7.46, 11.30, 14.74, 17.50, 19.80, 21.72",
        f"{listed(scores.mean(axis=0), 2)}; rises throughout on {rising} of {len(crops)}",
        "Other photographs, and the paper does not define its radius: we take three deviations",
    )
    yield Row(
        "Bachoo, Table 1: standard deviation",
        "0.92, 0.86, 0.91, 0.96, 1.02, 1.07",
        listed(scores.std(axis=0, ddof=1), 2),
        "Not established; the paper's 20 photographs are not published",
    )


def _families() -> dict[str, list[NDArray[Any]]]:
    """The paper's eleven filters. It gives no deviation for the Gaussians, so they are binomial."""
    binomials = (cv2.getGaussianKernel(size, 0) for size in (3, 5))
    disk = (np.hypot(*np.mgrid[-5:6, -5:6]) <= 5.5).astype(np.float64)
    return {
        "Gaussian 3, 5": [taps @ taps.T for taps in binomials],
        "motion 3, 5, 7, 9": [np.ones((1, size)) for size in (3, 5, 7, 9)],
        "average 3, 5, 7, 9, disk 11": [*(np.ones((size, size)) for size in (3, 5, 7, 9)), disk],
    }


def crete_rows(photographs: Sequence[Luma]) -> Iterator[Row]:
    def opinion(luma: Luma, taps: NDArray[Any]) -> float:
        filtered = np.asarray(cv2.filter2D(luma, -1, taps / taps.sum()), np.uint8)
        return blurkernels.reblur_opinion(blurkernels.reblur(filtered))

    for name, family in _families().items():
        opinions = np.array(
            [[opinion(luma, taps) for taps in (np.ones((1, 1)), *family)] for luma in photographs]
        )
        falling = (np.diff(opinions) < 0).all(axis=1).sum()
        ours = f"{listed(opinions.mean(axis=0), 2)}; falls throughout on {falling} of {len(photographs)}"
        yield Row(f"Crété: predicted opinion, unfiltered and {name}", "falls with size", ours)
