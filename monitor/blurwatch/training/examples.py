"""A sheet's pictures and scores, as the network takes them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blurkernels.edges.features import edge_features
from blurkernels.edges.model import Floats
from blurwatch.sources.stills import read_still
from blurwatch.training.sheet import Sheet
from blurwatch.training.validation import spearman

FEWEST = 12
_CLEARLY_OPPOSED = 0.5  # rank correlation of sharpness with what should be blur


@dataclass(frozen=True)
class Examples:
    features: Floats
    scores: Floats
    """Higher is worse."""
    scenes: list[str]
    mirrored: bool


def gather(
    sheet: Sheet, higher_is_better: bool | None, reference_score: float | None, warn: Callable[[str], None]
) -> Examples:
    """Reads the pictures and extracts their features.

    Raises `ValueError` if the sheet cannot be trained on, and `SourceError` for an unreadable picture.
    """
    mirrored = sheet.higher_is_better if higher_is_better is None else higher_is_better
    if mirrored is None:
        raise ValueError(f"is more of column '{sheet.score_heading}' good? Give --higher-is better or worse")
    if reference_score is not None and not any(entry.is_reference for entry in sheet.entries):
        raise ValueError("--reference-score needs a column `is_reference` that marks the originals with 1")
    entries, percentiles = [], []
    for entry in sheet.entries:
        found = edge_features(read_still(entry.path))
        if np.isnan(found).any():
            warn(f"{entry.path} has no edges, and is left out")
        else:
            entries.append(entry)
            percentiles.append(found)
    if len(entries) < FEWEST:
        raise ValueError(
            f"training needs at least {FEWEST} pictures with edges, and there are {len(entries)}"
        )
    scenes = [entry.scene or str(entry.path) for entry in entries]
    if len(set(scenes)) < 2:
        raise ValueError("cross-validation needs two scenes or more; for one, leave the scene column out")

    features, scores = np.array(percentiles), np.array([entry.score for entry in entries])
    references = np.array([entry.is_reference for entry in entries])
    if reference_score is not None:
        scores[references] = reference_score
    if not np.ptp(scores):
        raise ValueError(f"every score in column '{sheet.score_heading}' is the same")
    if mirrored:
        scores = scores.min() + scores.max() - scores
    if higher_is_better is None and spearman(features.mean(axis=1), scores) > _CLEARLY_OPPOSED:
        raise ValueError(
            f"by its heading, more of '{sheet.score_heading}' is {'better' if mirrored else 'worse'}, "
            "but the pictures say the opposite; give --higher-is better or worse"
        )
    if 0 < references.sum() < len(scores) and scores[references].mean() > np.quantile(
        scores[~references], 0.25
    ):
        warn(
            "the originals score worse than many distorted pictures; "
            "if their scores are placeholders, give --reference-score (0 for a DMOS)"
        )
    return Examples(features, scores, scenes, mirrored)
