"""The real clips of a manifest, and the folds that keep each scene on one side of every fit."""

import csv
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

FOLDS = 4


@dataclass(frozen=True)
class Clip:
    path: Path
    expect: str  # what an operator would want: "quiet", "either", or the fault
    fold: int

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def is_broadcast(self) -> bool:
        return self.path.parent.name == "broadcast"

    @property
    def is_faulty(self) -> bool:
        return self.path.parent.name == "faults"


def read_manifest(folder: Path) -> list[Clip]:
    """Clips of one `source` share a fold, as they often show one place. Large sources are dealt first."""
    with (folder / "manifest.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    filled, folds = [0] * FOLDS, {}
    for source, count in Counter(row["source"] for row in rows).most_common():
        folds[source] = fold = filled.index(min(filled))
        filled[fold] += count
    return [Clip(folder / row["file"], row["expect"], folds[row["source"]]) for row in rows]
