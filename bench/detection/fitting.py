"""Fits the detector's trees to examples."""

import re
from collections.abc import Sequence

import lightgbm
import numpy as np
from numpy.typing import NDArray

from bench.detection.replay import Examples
from blurkernels.cells import Grid, Trees
from blurwatch.analysis.comparison import UNRELATED
from blurwatch.analysis.faults.loss import MOSTLY_HIDDEN
from blurwatch.analysis.features import ABSOLUTE_NAMES, NAMES
from blurwatch.analysis.model import Questions

_LIKENESS = NAMES.index("view.likeness")
_MISSING = NAMES.index("missing.all.haar_detail_2")
_SOFT = NAMES.index("share.haar_soft")
# It stands still while a fault is suspected, so the trees would learn to agree with themselves.
_TELLTALE = "view.age"
# How a scene looks by itself tells which scene it is. Trees that see that learn our scenes, and not the loss.
_APPEARANCE = r"now\.(haar|flat|bbd|reblur|bits|brightness)"
_DEPTH = 5
_LARGEST = 1e30
_BOOSTING = {
    "objective": "cross_entropy",
    "learning_rate": 0.1,
    "max_depth": _DEPTH,
    "num_leaves": 20,
    "min_data_in_leaf": 60,
    "lambda_l2": 10,
    "feature_fraction": 0.2,
    "max_bin": 63,
    "bin_construct_sample_cnt": 20_000,
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "verbose": -1,
}
_MOST_ROWS = {
    "real": 400,
    "day": 500,
    "other": 24,
}  # of each answer in one video, as its looks are much alike
_REAL_WEIGHT = 1.5

# More of these is never less of a loss, or never more. That keeps the trees sane where they saw no example.
_RISING = re.compile(
    r"(now|over_\w+)\.(qp.*|haar_edge_width.*|reblur_edges.*)|view\.height_fall"
    r"|loss\.\w+\.(haar_(detail|fine|widening|lit_detail)\w*|reblur\w*)\..*|missing\..*|share\.haar_(soft.*|widened)"
)
_FALLING = re.compile(r"(now|over_\w+)\.haar_(detail\..*|crisp.*)")


def _chosen(example: Examples, labels: Grid) -> NDArray[np.intp]:
    video = example.video
    most = _MOST_ROWS["real" if video.is_real else "day" if video.is_day else "other"]
    groups = np.flatnonzero(labels == 0), np.flatnonzero(labels > 0)
    # Healthy looks that have lost something are the ones to learn from, so they are drawn first more often.
    tempting = 0.05 + np.nan_to_num(example.rows[:, _MISSING]) * (labels == 0)
    order = np.random.default_rng(len(labels)).exponential(size=len(labels)) / tempting**2
    return np.concatenate([group[order[group].argsort()[:most]] for group in groups])


def _fit(
    examples: Sequence[Examples],
    labels: Sequence[Grid],
    columns: Sequence[int],
    count: int,
    *,
    is_monotonic: bool,
    splits_at_random: bool = False,
) -> Trees:
    chosen = [_chosen(example, each) for example, each in zip(examples, labels, strict=True)]
    rows = np.concatenate(
        [example.rows[some][:, columns] for example, some in zip(examples, chosen, strict=True)]
    )
    answers = np.concatenate([each[some] for each, some in zip(labels, chosen, strict=True)])
    is_real = [example.video.is_real for example in examples]
    weights = np.repeat(np.where(is_real, _REAL_WEIGHT, 1), [len(some) for some in chosen])
    signs = [
        bool(_RISING.fullmatch(NAMES[column])) - bool(_FALLING.fullmatch(NAMES[column])) for column in columns
    ]
    settings = {**_BOOSTING, "monotone_constraints": signs if is_monotonic else [0] * len(signs)}
    settings["extra_trees"] = splits_at_random
    data = lightgbm.Dataset(rows, answers, weight=weights, params=settings)
    return exported(lightgbm.train(settings, data, count), columns)


def exported(booster: lightgbm.Booster, columns: Sequence[int]) -> Trees:
    """LightGBM's trees, filled out to full depth."""
    roots = [tree["tree_structure"] for tree in booster.dump_model()["tree_info"]]
    shape = len(roots), 2**_DEPTH - 1
    features, missing_right = np.zeros(shape, np.uint16), np.zeros(shape, bool)
    thresholds, leaves = np.full(shape, np.inf, np.float32), np.zeros((len(roots), 2**_DEPTH), np.float32)
    for tree, root in enumerate(roots):
        waiting = [(0, root)]
        while waiting:
            place, node = waiting.pop()
            if place >= shape[1]:
                leaves[tree, place - shape[1]] = node["leaf_value"]
            elif "leaf_value" in node:
                waiting.append((2 * place + 1, node))
            else:
                threshold = min(node["threshold"], _LARGEST)
                features[tree, place], thresholds[tree, place] = columns[node["split_feature"]], threshold
                # Where it met no NaN, LightGBM reads one as 0.
                missing_right[tree, place] = (
                    not node["default_left"] if node["missing_type"] == "NaN" else threshold < 0
                )
                waiting += [(2 * place + 1, node["left_child"]), (2 * place + 2, node["right_child"])]
    return Trees(features, thresholds, missing_right, leaves)


def fit_lost(examples: Sequence[Examples], without: str | None = None) -> Trees:
    """The trees for a loss. Features whose names match the pattern `without` are left out."""
    unused = "|".join(filter(None, [_TELLTALE, _APPEARANCE, without]))
    columns = [column for column, name in enumerate(NAMES) if not re.search(unused, name)]
    return _fit(
        examples, [each.lost for each in examples], columns, 400, is_monotonic=True, splits_at_random=True
    )


def fit(examples: Sequence[Examples]) -> Questions:
    columns = [column for column, name in enumerate(NAMES) if name != _TELLTALE]
    absolute = [column for column in columns if column < len(ABSOLUTE_NAMES)]
    harmed = [
        np.where((each.lost > 0.3) | (each.ruined == 1), 1, np.nan).astype(np.float32) for each in examples
    ]

    def cause(fault: str) -> Trees:
        """Told from other faults, and from healthy looks at a new or hidden scene."""
        labels = [
            np.where(
                (each.lost == 0)
                & (each.ruined == 0)
                & ((each.rows[:, _LIKENESS] < UNRELATED) | (each.rows[:, _SOFT] > MOSTLY_HIDDEN / 2)),
                0,
                marks * (each.video.truth.fault == fault),
            )
            for marks, each in zip(harmed, examples, strict=True)
        ]
        return _fit(examples, labels, columns, 100, is_monotonic=False)

    return Questions(
        fit_lost(examples),
        _fit(examples, [each.ruined for each in examples], absolute, 150, is_monotonic=True),
        cause("compression"),
        cause("covered"),
    )
