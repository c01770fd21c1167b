"""A list of addresses: one a line, with or without a name, or a table as spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from urllib.parse import unquote

from blurwatch.setup.addresses import joined, login
from blurwatch.setup.formats.yaml_document import switch
from blurwatch.setup.inventory import Camera, Inventory, SetupError, Unusable, with_variables
from blurwatch.setup.naming import shown_name
from blurwatch.sources.address import parse_url

_START = r"[a-zA-Z][a-zA-Z0-9+]+://"
_LINE = re.compile(rf"""(?:[-*] +)?(?:(.*?)(?:\s*=\s*|:?\s+))??(["']?)({_START}.*?)\2(?:\s+#.*)?""")
_LIKE_AN_ADDRESS = re.compile(r":/|//|@|\d+(?:\.\d+){3}")  # also a mistyped one
_DELIMITERS = "\t;,|"
_HEADINGS = {  # the first that fits a heading is its meaning
    "other": r".*\b(?:sub|substream|snapshot|web)\b.*",
    "user": r"user|user ?name|login",
    "password": r"pass|password|pwd",
    "enabled": r"enabled?|active",
    "disabled": r"disabled?",
    "address": r".*\b(?:url|uri|rtsp|source)\b.*|(?:stream |camera )?address|(?:main )?stream|main",
    "name": r"(?:camera |stream )?name|camera|title",
}


@dataclass(frozen=True, slots=True, repr=False)
class _Row:
    line: int
    name: str = ""
    address: str = ""
    problem: str = ""


def read(text: str, *, is_table: bool) -> Inventory:
    """Reads a list. `is_table` says that a delimiter after an address ends it, even with no headings."""
    if re.search(r"^\[(?:streams\.|history\]|serve\])", text, re.MULTILINE):
        raise SetupError("this is already a blurwatch configuration; give it to check-config or watch")
    delimiter = _delimiter(text, is_table)
    inventory, seen = Inventory(), dict[tuple[str, str], int]()
    for row in _table_rows(text, delimiter) if delimiter else _plain_rows(text):
        try:
            if row.problem or not row.address:
                raise Unusable(row.problem or "it has no address, such as rtsp://host/path")
            if (first := seen.setdefault((row.name, row.address), row.line)) != row.line:
                raise Unusable(f"it repeats line {first}")
            inventory.cameras.append(Camera(row.name, row.address))
        except Unusable as reason:
            name = shown_name(row.name)
            inventory.left_out.append((f"line {row.line}" + (name and f" ({name})"), str(reason)))
    return inventory


def _is_remark(line: str) -> bool:
    """Whether a line is blank, a rule or a comment. A "#" that heads or numbers a table's rows is none."""
    return bool(re.match(rf"[\s|:-]*$|\s*(?:#(?!\d*[{_DELIMITERS}])|//|```)", line))


def _plain_rows(text: str) -> Iterator[_Row]:
    for number, line in enumerate(text.split("\n"), 1):
        if _is_remark(line) or (number == 1 and "address" in _columns([line])):
            continue
        found = _LINE.fullmatch(line.strip())
        if found is None or "://" in (found[1] or ""):
            yield _Row(number)
        elif re.search(r"\s", re.sub("://.*@", "", found[3])):
            yield _Row(number, problem="there is a space in or after its address; write NAME=ADDRESS, or %20")
        else:
            yield _Row(number, (found[1] or "").strip("\"'"), with_variables(found[3]))


def _delimiter(text: str, is_table: bool) -> str | None:
    """Returns a table's delimiter, or None for a plain list, whose addresses may hold any of them."""
    lines = [line for line in text.split("\n") if not _is_remark(line)]
    first = next((place for place, line in enumerate(lines) if "://" in line), len(lines))
    for line in lines[:first]:
        for delimiter in _DELIMITERS:
            if "address" in _columns(line.split(delimiter)) and delimiter in line:
                return delimiter
    for line in lines[first:]:
        if found := re.match(rf"""(?:(?!://).)*?([{_DELIMITERS}]) *"?{_START}""", line):
            return found[1]
    after = (
        each for each in (_DELIMITERS if is_table else "\t") if each in "".join(lines[first:][:1]).strip()
    )
    return next(after, None)


def _columns(cells: list[str]) -> dict[str, list[int]]:
    """Returns the columns by their meaning, if the cells are headings."""
    columns: dict[str, list[int]] = {}
    if any(_LIKE_AN_ADDRESS.search(cell) for cell in cells):
        return columns
    for place, cell in enumerate(cells):
        words = " ".join(re.findall(r"[^\W_]+", cell.lower()))
        meaning = next((name for name, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), "")
        columns.setdefault(meaning, []).append(place)
    return columns


def _table_rows(text: str, delimiter: str) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    headings: list[str] = []
    has_begun = False
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if not any(cells) or _is_remark(delimiter.join(cells)):
                continue
            if any("://" in cell.partition("\n")[2] for cell in cells):
                raise SetupError(f"line {reader.line_num}: a quote on an earlier line is not closed")
            has_begun = has_begun or any(_LIKE_AN_ADDRESS.search(cell) for cell in cells)
            if not has_begun and ("address" in _columns(cells) or "address" not in _columns(headings)):
                headings = cells  # what stands above them is a title
            elif cells != headings:
                yield _table_row(reader.line_num, cells, headings)
    except csv.Error:
        raise SetupError(f"line {reader.line_num}: not valid CSV: check its quotes") from None


def _table_row(line: int, cells: list[str], headings: list[str]) -> _Row:
    columns = _columns(headings)

    def cell(meaning: str) -> str:
        return next((cells[place] for place in columns.get(meaning, ()) if place < len(cells)), "")

    places = [place for place, each in enumerate(cells) if re.match(_START, each)]
    places = [place for place in places if place not in columns.get("other", ())]
    places.sort(key=lambda place: place not in columns.get("address", ()))
    url = parse_url(with_variables(cells[places[0]])) if places else None
    if url is None:
        return _Row(line, cell("name"))
    # Any other cell than the first, or than an address's one neighbour, might be a password.
    spare = cells[:1] if headings or len(cells) > 2 else cells
    is_unheaded = not headings or 0 in columns.get("", ())
    name = cell("name") or next((each for each in spare if is_unheaded and "://" not in each), "")
    is_cut = "address" in columns and any(cells[len(headings) :])
    if is_cut or (not (url.login or url.path) and "@" in "".join(cells[places[0] + 1 :][:1])):
        return _Row(line, problem="a delimiter seems to cut a cell in two; put that cell in double quotes")
    if not switch(cell("enabled"), default=True) or switch(cell("disabled"), default=False):
        return _Row(line, name, problem="it is disabled")
    user, password = cell("user") or unquote(url.login), cell("password")
    if ":" not in url.login and (cell("user") or password):
        if not user:
            return _Row(line, name, problem="it has a password but no user name")
        url = replace(url, login=login(with_variables(user), with_variables(password)))
    return _Row(line, name, joined(url))
