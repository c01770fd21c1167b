"""The results of training: a model file, and figures that say how good it is."""

import os
from pathlib import Path

import numpy as np

from blurkernels.edges.model import is_model_file
from blurwatch.training.examples import Examples
from blurwatch.training.fitting import fit
from blurwatch.training.sheet import Sheet
from blurwatch.training.validation import FOLDS, Agreement, agreement, held_out, split

_SPLITS = 5


def check_output(path: Path) -> None:
    if str(path) == "-" or (path.exists() and not path.is_file()):
        raise ValueError(f"-o takes a file, such as model.json, and {path} is not one")
    if path.exists() and path.stat().st_size and not is_model_file(path):
        raise ValueError(f"-o would overwrite {path}, which is not a model")
    if not path.parent.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"{path} cannot be written: its folder is missing, or it is read-only")


def model_and_summary(
    sheet: Sheet, examples: Examples, seed: int, credit: list[str]
) -> tuple[str, list[str]]:
    """The model's file, and the lines that report on it."""
    features, scores, scenes = examples.features, examples.scores, len(set(examples.scenes))
    seeds = range(seed, seed + _SPLITS)
    results = [agreement(held_out(features, scores, split(examples.scenes, s), s), scores) for s in seeds]
    figures = dict(zip(Agreement._fields, np.array(results).T, strict=True))
    about = {
        "pictures": len(scores),
        "scenes": scenes,
        "seed": seed,
        "mirrored": examples.mirrored,
        "cross_validated": {name: round(float(values.mean()), 4) for name, values in figures.items()},
        "credit": credit,
    }
    scale = f"{scores.min():g} to {scores.max():g}, {'mirrored so that ' * examples.mirrored}higher is worse"
    summary = [
        f"{len(scores)} pictures of {scenes} scenes; column '{sheet.score_heading}': {scale}",
        f"{min(FOLDS, scenes)}-fold cross-validation by scene, mean and range of {_SPLITS} splits:",
        *(
            f"  {label:9}{values.mean():.3f}  ({values.min():.3f} to {values.max():.3f})"
            for label, values in zip(("Pearson", "Spearman", "RMSE"), figures.values(), strict=True)
        ),
    ]
    return fit(features, scores, seed)._to_json(about), summary
