"""Agreement with viewers on the Gaussian-blur pictures of LIVE Release 2."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from skimage.measure import blur_effect

import blurkernels
from bench.detection.peers import PEERS
from bench.papers.edge_width import edge_width
from bench.papers.row import Row, listed
from blurkernels._luma import Luma
from blurkernels.edges.features import edge_features
from blurkernels.edges.model import Floats, sigmoid
from blurwatch.sources.stills import read_still
from blurwatch.training.sheet import Hints, read_sheet
from blurwatch.training.validation import Agreement, agreement, held_out, pearson, spearman, split

SPLITS = range(10)


def _log_laplacian(luma: Luma) -> float:
    """The variance spans four decades, which a logistic cannot follow without the logarithm."""
    return -float(np.log(cv2.Laplacian(luma, cv2.CV_64F).var()))


def _blurdetect(luma: Luma) -> float:
    return PEERS["blurdetect"](av.VideoFrame.from_ndarray(luma, format="gray"))


# By name: the metric, what its paper reports, and why ours differs.
_UNTRAINED: dict[str, tuple[Callable[[Luma], float], str, str]] = {
    "`reblur`": (blurkernels.reblur, "R 0.92", "The paper has its own pictures and viewers"),
    "`bbd`": (blurkernels.bbd, "none", "Made for compression; its gate drops smooth areas"),
    "`haar`": (blurkernels.haar, "none", ""),
    "`out_of_focus`": (
        blurkernels.out_of_focus,
        "0.913 / 0.895",
        "The paper has its own defocused pictures; LIVE's blur is uniform, so depth and saliency cannot help",
    ),
    "scikit-image `blur_effect`": (blur_effect, "none", ""),
    "Laplacian variance (logarithm)": (_log_laplacian, "none", ""),
    "FFmpeg `blurdetect`": (_blurdetect, "none", ""),
    "Edge width": (edge_width, "0.896 (Liu 2011, Table 3)", "Ours is rebuilt from a short description"),
}


@dataclass(frozen=True)
class Live:
    pictures: list[Luma]
    listed_scores: Floats
    scenes: list[str]
    is_original: NDArray[np.bool_]

    @property
    def dmos(self) -> Floats:
        """A DMOS is a difference from the original, so an original's is 0, whatever the file lists."""
        return np.where(self.is_original, 0, self.listed_scores)

    @property
    def originals(self) -> list[Luma]:
        return [self.pictures[place] for place in np.flatnonzero(self.is_original)]


def load(folder: Path) -> Live:
    entries = read_sheet(folder / "scores.csv", folder, Hints()).entries
    if not any(entry.is_reference for entry in entries) or not entries[0].scene:
        raise ValueError(f"{folder / 'scores.csv'} needs the columns file, scene, dmos and is_reference")
    return Live(
        [read_still(entry.path) for entry in entries],
        np.array([entry.score for entry in entries]),
        [str(entry.scene) for entry in entries],
        np.array([entry.is_reference for entry in entries]),
    )


def after_logistic(values: Floats, dmos: Floats) -> Agreement:
    """Pearson and RMSE after the five-parameter logistic; Spearman of the values themselves."""
    x = (values - values.mean()) / values.std()

    def curve(shape: Floats) -> Floats:
        """Three of the five parameters are linear, and are solved exactly."""
        terms = np.column_stack([sigmoid(shape[0] * (x - shape[1])), x, np.ones_like(x)])
        return np.asarray(terms @ np.linalg.lstsq(terms, dmos)[0])

    starts = [(slope, middle) for slope in (1.0, 4.0) for middle in np.quantile(x, (0.1, 0.5, 0.9))]
    fits = [least_squares(lambda shape: curve(shape) - dmos, start, max_nfev=40) for start in starts]
    best = min(fits, key=lambda fit: fit.cost)
    return agreement(curve(best.x), dmos)._replace(spearman=spearman(values, dmos))


def rows(live: Live) -> Iterator[Row]:
    sets = np.ones_like(live.is_original), ~live.is_original
    yield from _edge_blur_rows(live, sets)
    for name, (metric, paper, reason) in _UNTRAINED.items():
        values = np.array([metric(picture) for picture in live.pictures])
        known = np.isfinite(values)
        results = [_figures(after_logistic(values[s & known], live.dmos[s & known]), s & known) for s in sets]
        gaps = "" if known.all() else f"; no value for {(~known).sum()}"
        yield Row(f"LIVE, {name}", paper, "<br>".join(results) + gaps, reason)


def _edge_blur_rows(live: Live, sets: tuple[NDArray[np.bool_], ...]) -> Iterator[Row]:
    features = np.array([edge_features(picture) for picture in live.pictures])
    folds = [split(live.scenes, seed) for seed in SPLITS]

    def predictions(scores: Floats, chosen: NDArray[np.bool_]) -> list[Floats]:
        return [held_out(features[chosen], scores[chosen], folds[seed][chosen], seed) for seed in SPLITS]

    predicted = [predictions(live.dmos, chosen) for chosen in sets]
    results = [
        _figures(
            Agreement(*np.mean([after_logistic(each, live.dmos[chosen]) for each in runs], axis=0)), chosen
        )
        for chosen, runs in zip(sets, predicted, strict=True)
    ]
    yield Row("LIVE, `edge_blur`, cross-validated", "none after a logistic", "<br>".join(results))
    by_fold = [
        np.mean([pearson(each[fold == k], live.dmos[fold == k]) for k in np.unique(fold)])
        for each, fold in zip(predicted[0], folds, strict=True)
    ]
    reason = "Eq. 1 and 3 are reconstructed, and the paper's folds are unknown"
    yield Row("Liu 2011: Pearson with no logistic, mean of six folds", "0.963", _spread(by_fold), reason)
    pooled = [pearson(each, live.dmos) for each in predicted[0]]
    yield Row("The same, with the folds pooled", "none; our target is 0.96", _spread(pooled))
    if (placeholders := live.listed_scores[live.is_original]).any():
        as_listed = [pearson(each, live.listed_scores) for each in predictions(live.listed_scores, sets[0])]
        check = f"The same, with the originals' DMOS left at {listed(np.unique(placeholders), 2)}"
        yield Row(
            check, "none", _spread(as_listed), "That value ranks originals below visibly blurred copies"
        )


def _figures(result: Agreement, chosen: NDArray[np.bool_]) -> str:
    return f"{chosen.sum()}: {result.pearson:.3f} / {result.spearman:.3f} / {result.rmse:.1f}"


def _spread(values: list[Any]) -> str:
    return f"{np.mean(values):.3f} ({min(values):.3f} to {max(values):.3f} over {len(values)} splits)"
