"""Writes scores as a table, JSON Lines or CSV."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TextIO

from blurwatch.outputs.spreadsheet import write_row
from blurwatch.outputs.text import number, printable
from blurwatch.records.clock import clock
from blurwatch.records.metrics import DECIMALS, RANKING
from blurwatch.scoring.finding import natural_order
from blurwatch.scoring.score import Score


@dataclass(frozen=True, slots=True)
class Layout:
    form: Literal["table", "json", "csv"]
    metrics: Sequence[str]
    each_frame: bool = False
    sort: str | None = None  # a metric, or "path"
    reverse: bool = False

    def csv_columns(self) -> list[str]:
        """The CSV columns. The ranking score comes last, so that the others keep their places without it."""
        columns = ["path", *self.metrics, "frames", *["index", "t"] * self.each_frame]
        return sorted(columns, key=lambda name: name == RANKING)


class Listing:
    """Writes each score as it comes, unless it has to see them all first."""

    def __init__(self, file: TextIO, layout: Layout) -> None:
        self.waits = layout.form == "table" or layout.sort is not None
        self._file, self._layout = file, layout
        self._held: list[Score] = []
        self._headed = False

    def add(self, score: Score) -> None:
        if self.waits:
            self._held.append(score)
        else:
            self._write(score)

    def close(self) -> None:
        scores = self._in_order(list(self._held))
        if self._layout.form == "table" and scores:
            self._write_table(scores)
        else:
            for score in scores:
                self._write(score)

    def _in_order(self, scores: list[Score]) -> list[Score]:
        """Sorts by path, or blurriest first. What could not be measured is last in either direction."""
        key, reverse = self._layout.sort, self._layout.reverse
        if key is None:
            return scores
        if key == "path":
            return sorted(scores, key=lambda score: natural_order(score.path), reverse=reverse)
        sign = 1 if reverse else -1
        return sorted(scores, key=lambda score: (score.values[key] is None, sign * (score.values[key] or 0)))

    def _write(self, score: Score) -> None:
        record = score.as_dict()
        if self._layout.form == "json":
            self._file.write(json.dumps(record, separators=(",", ":"), allow_nan=False) + "\n")
        else:
            columns = self._layout.csv_columns()
            if not self._headed:
                self._file.write(",".join(columns) + "\n")
                self._headed = True
            write_row(self._file, map(record.get, columns))
        self._file.flush()

    def _write_table(self, scores: Sequence[Score]) -> None:
        columns = {
            name: [number(score.values[name], DECIMALS[name]) for score in scores]
            for name in self._layout.metrics
        }
        columns["frames"] = [str(score.frames or "") for score in scores]
        columns["frame"] = ["" if score.index is None else str(score.index) for score in scores]
        columns["time"] = ["" if score.t is None else clock(score.t) for score in scores]
        filled = [[title, *cells] for title, cells in columns.items() if any(cells)]
        widths = [max(map(len, cells)) for cells in filled]
        # The path is last, so that no name, however long or wide, can push a column out of line.
        paths = ["path", *(printable(score.path, self._file.encoding) for score in scores)]
        for *cells, path in zip(*filled, paths, strict=True):
            self._file.write("  ".join([*map(str.rjust, cells, widths), path]) + "\n")
        self._file.flush()
