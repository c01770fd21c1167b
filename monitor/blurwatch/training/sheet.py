"""Reads a table of pictures and their scores. It refuses, with a `ValueError`, rather than guess."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from blurwatch.training import cells
from blurwatch.training.cells import Row
from blurwatch.training.folder import Folder, folded, looks_like_picture
from blurwatch.training.stray_bytes import find_damaged

_FILE_WORDS = {"file", "filename", "image", "img", "picture", "photo", "path", "name"}
_SCENE_WORDS = {"scene", "content", "source", "src", "group", "ref", "reference", "original"}
_SCORE_WORDS = ({"dmos", "mos"}, {"score", "rating", "opinion", "quality"})  # the surer first
_SPREAD_WORDS = {"std", "stdev", "sd", "dev", "deviation", "var", "variance", "ci", "error", "count"}
_REFERENCE_WORDS = {"reference", "ref", "original", "orig", "orgs"}
_YES = {"1", "1.0", "1,0", "true", "yes", "y", "x", "wahr", "vrai"}
_NO = {"", "0", "0.0", "0,0", "false", "no", "n", "falsch", "faux"}


@dataclass(frozen=True)
class Hints:
    """What the user says about the file. A column is given by its heading, or its number from 1."""

    file_column: str | None = None
    score_column: str | None = None
    scene_column: str | None = None
    encoding: str | None = None


class ScoredPicture(NamedTuple):
    path: Path
    score: float
    scene: str | None
    is_reference: bool


@dataclass(frozen=True)
class Sheet:
    entries: list[ScoredPicture]
    """Sorted by path, so that the order of the rows does not change the model."""
    score_heading: str
    scene_heading: str | None
    higher_is_better: bool | None
    """None if the heading does not tell."""
    notes: list[str]


class _StrayByte(ValueError):
    """A refusal that reading the file in another code page would only hide."""


def read_sheet(path: Path, pictures: Path, hints: Hints) -> Sheet:
    folder = Folder(pictures)
    sheets, errors = [], []
    try:
        texts = cells.decodings(path.read_bytes(), hints.encoding)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for (
        text,
        page,
    ) in texts.items():  # the right code page is one in which the names are those of the pictures
        try:
            sheets.append(_Table(text, page, folder, hints).sheet())
        except _StrayByte as error:
            if not sheets:
                raise ValueError(f"{path}: {error}") from None
        except ValueError as error:
            errors.append(error)
    if not sheets:
        advice = " (the file is not UTF-8: --encoding names its code page)" if len(texts) > 1 else ""
        raise ValueError(f"{path}: {errors[0]}{advice}")
    if len({tuple(entry[:2] for entry in sheet.entries) for sheet in sheets}) > 1:
        raise ValueError(f"{path}: it names different pictures in different code pages; give --encoding")
    return sheets[0]


class _Table:
    """Finds the rows by the pictures they name, so that titles and headings may say anything."""

    def __init__(self, text: str, guessed_page: str | None, folder: Folder, hints: Hints) -> None:
        self._guessed_page, self._folder, self._hints = guessed_page, folder, hints
        readings = [list(cells.rows(text, delimiter)) for delimiter in cells.DELIMITERS]
        rows = max(readings, key=lambda rows: sum(map(self._is_data, rows)))
        places = [place for place, row in enumerate(rows) if self._is_data(row)]
        if not places:
            raise ValueError(f"no row has both a score and the name of a picture in {folder.root}")
        self._header = _header(rows[: places[0]])
        below = [row for row in rows if row.line > self._header.line and row.cells != self._header.cells]
        self._rows = [row for row in below if self._is_data(row)]
        self._columns = range(max(len(row.cells) for row in self._rows))
        self._file = self._file_column()
        self._rows = []
        others: list[Row] = []
        for row in below:
            name = row.cell(self._file)
            inside = rows[places[0]].line < row.line < rows[places[-1]].line and len(row.cells) > 1
            (self._rows if inside or self._is_picture(name) else others).append(row)
        self._notes = [f"line {row.line} names no picture, and is left out" for row in others]

    def sheet(self) -> Sheet:
        self._check_widths()
        score = self._score_column()
        flags = [column for column in self._named(_REFERENCE_WORDS) if self._is_flag(column)]
        scene = self._scene_column({self._file, score, *flags})
        if scene is not None and self._guessed_page:
            self._check_spellings(scene, self._guessed_page)
        entries: dict[Path, tuple[int, ScoredPicture]] = {}
        for row, value in zip(self._rows, cells.numbers(self._rows, score), strict=True):
            if scene is not None and not row.cell(scene):
                raise ValueError(f"line {row.line}: the scene is missing; give it on every row")
            is_reference = any(folded(row.cell(column)) in _YES for column in flags)
            entry = ScoredPicture(
                self._path(row), value, None if scene is None else _label(row.cell(scene)), is_reference
            )
            line, earlier = entries.setdefault(entry.path, (row.line, entry))
            if earlier != entry:
                raise ValueError(f"lines {line} and {row.line} disagree about {entry.path.name}; keep one")
        words = _words(self._header.cell(score))
        is_difference = bool(words & {"dmos", "difference", "differential"})
        return Sheet(
            [entries[path][1] for path in sorted(entries)],
            self._heading(score),
            None if scene is None else self._heading(scene),
            False if is_difference else True if "mos" in words or {"mean", "opinion"} <= words else None,
            self._notes,
        )

    def _is_picture(self, cell: str) -> bool:
        return looks_like_picture(cell) or bool(self._folder.matches(cell))

    def _is_data(self, row: Row) -> bool:
        return (
            len(row.cells) > 1
            and any(map(self._is_picture, row.cells))
            and any(map(cells.is_number, row.cells))
        )

    def _is_flag(self, column: int) -> bool:
        return all(folded(row.cell(column)) in _YES | _NO for row in self._rows)

    def _check_widths(self) -> None:
        """Refuses a row wider than the header, as an unquoted decimal comma would silently lose decimals."""
        width = len(self._header.cells)
        for row in self._rows:
            if width and len(row.cells) > width and cells.is_number(row.cells[width]):
                raise ValueError(
                    f"line {row.line} has more cells than there are headings; "
                    "quote decimal commas, or give every column a heading"
                )

    def _check_spellings(self, column: int, page: str) -> None:
        """Refuses a scene that a stray byte has split from another, and notes any that rests on the guess."""
        lines = {row.cell(column).rstrip(".,;: "): row.line for row in reversed(self._rows)}
        if doubtful := [name for name in lines if not name.isascii()]:
            name, other = find_damaged(lines, page) or ("", "")
            if _label(name) != _label(other.encode().decode(page, "replace")):
                raise _StrayByte(
                    f"line {lines[name]}: the scene '{name}' differs from '{other}' only in bytes that are "
                    "not UTF-8; type it again, or give --encoding if they are two scenes"
                )
            first = min(doubtful, key=lines.__getitem__)
            self._notes.append(
                f"the file is not UTF-8, so it is read as {page}, with the scene '{first}' on line "
                f"{lines[first]}; --encoding names another code page"
            )

    def _file_column(self) -> int:
        if self._hints.file_column:
            return self._given(self._hints.file_column)

        def pictures(column: int) -> tuple[int, int]:
            names = {row.cell(column) for row in self._rows}
            return sum(map(looks_like_picture, names)), sum(map(self._is_picture, names))

        counts = [pictures(column) for column in self._columns]
        best = [column for column in self._columns if counts[column] == max(counts)]
        return self._only([c for c in best if c in self._named(_FILE_WORDS)] or best, "file")

    def _score_column(self) -> int:
        if self._hints.score_column:
            return self._given(self._hints.score_column)
        numeric = self._where(lambda column: any(cells.is_number(row.cell(column)) for row in self._rows))
        for words in _SCORE_WORDS:
            if named := [
                c for c in self._named(words) if c not in self._named(_SPREAD_WORDS) and c != self._file
            ]:
                return self._only(named, "score")
        return self._only(
            [c for c in numeric if c != self._file and c not in self._named(_SCENE_WORDS)], "score"
        )

    def _scene_column(self, taken: set[int]) -> int | None:
        if self._hints.scene_column:
            return self._given(self._hints.scene_column)
        for words in ({"scene"}, _SCENE_WORDS):
            if named := [column for column in self._named(words) if column not in taken]:
                return self._only(named, "scene")
        return None

    def _path(self, row: Row) -> Path:
        name = row.cell(self._file)
        found = self._folder.matches(name)
        if len(found) > 1:
            raise ValueError(f"line {row.line}: '{name}' could be {found[0]} or {found[1]}")
        if not found:
            raise ValueError(f"line {row.line}: there is no picture '{name}' in {self._folder.root}")
        return found[0]

    def _where(self, condition: Callable[[int], object]) -> list[int]:
        return [column for column in self._columns if condition(column)]

    def _named(self, words: set[str]) -> list[int]:
        return self._where(lambda column: _words(self._header.cell(column)) & words)

    def _given(self, name: str) -> int:
        found = self._where(lambda column: folded(self._header.cell(column)) == folded(name))
        found = found or self._where(lambda column: str(column + 1) == name)
        if len(found) != 1:
            problem = "more than one column is" if found else "no column is"
            raise ValueError(
                f"{problem} named '{name}'; give one of {self._listed(self._columns)}, or its number"
            )
        return found[0]

    def _only(self, columns: Sequence[int], role: str) -> int:
        if len(columns) != 1:
            choices = self._listed(columns or self._columns)
            raise ValueError(f"which column holds the {role}? Give --{role}-column, as one of {choices}")
        return columns[0]

    def _heading(self, column: int) -> str:
        return self._header.cell(column) or str(column + 1)

    def _listed(self, columns: Sequence[int]) -> str:
        return ", ".join(f"'{self._heading(column)}'" for column in columns)


def _header(above: Sequence[Row]) -> Row:
    """The row above the data with the most known words, or else the nearest. It may be missing."""
    known = _FILE_WORDS.union(_SCENE_WORDS, *_SCORE_WORDS)
    rows = [
        row for row in reversed(above) if len(row.cells) > 1 and not any(map(looks_like_picture, row.cells))
    ]
    return max(
        rows, key=lambda row: sum(bool(_words(cell) & known) for cell in row.cells), default=Row(0, [])
    )


def _label(scene: str) -> str:
    """Normalises a scene's name, so that two spellings cannot land on both sides of a split."""
    return folded(scene).rstrip(".,;: ") or scene


def _words(heading: str) -> set[str]:
    words = re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading)))
    return {*words, *(word.removesuffix("s") for word in words)}
