"""The live table, with alerts scrolling above it and a summary at the end."""

import sys
import time
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from rich import box
from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from blurwatch.outputs import text
from blurwatch.records import Alert, Record, Stats, Summary
from blurwatch.records.checkpoints import Roster
from blurwatch.records.clock import clock
from blurwatch.records.groups import Incident
from blurwatch.records.status import Connection, Failure, Opened, Progress, Waiting

_REDRAW_INTERVAL = 0.2
_HISTORY = 12  # seconds in a sparkline
_WIDE = 100  # columns from which the video's format is shown too
_MARGIN = 4  # lines of the screen that are not rows
_BARS = "▁▂▃▄▅▆▇█"
_ASCII_BARS = "_.-:=+*#"
_CALM_STATES = {"opening": "dim", "waiting": "yellow", "learning": "cyan", "ok": "green", "done": "dim"}


def sparkline(softness: Iterable[float | None], bars: str = _BARS) -> str:
    """Draws softness from 1 to 2 as bars. The scale is fixed, so that a steady stream looks steady."""
    top = len(bars) - 1
    return "".join(bars[min(top, max(0, round(((value or 1) - 1) * top)))] for value in softness)


@dataclass(slots=True)
class _Row:
    state: str = "opening"
    waiting: bool = False
    video: str = ""
    stats: Stats | None = None
    progress: float | None = None
    summary: Summary | None = None
    softness: deque[float | None] = field(default_factory=lambda: deque(maxlen=_HISTORY))

    @property
    def shown(self) -> str:
        return "waiting" if self.waiting else self.state


class PipeAwareConsole(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # Rich would exit with status 1, which here means blur


def new_table(first: str, *numeric: str) -> Table:
    """Makes a table whose columns never end in an ellipsis, which an ASCII terminal cannot show."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.add_column(first, overflow="fold")
    for heading in numeric:
        table.add_column(heading, justify="right", no_wrap=True, overflow="crop")
    return table


class LiveTable:
    name = "the terminal"
    accepts = (Alert, Connection, Failure, Incident, Opened, Progress, Roster, Stats, Summary, Waiting)

    def __init__(self, streams: Iterable[str], console: Console | None = None) -> None:
        self._console = console or PipeAwareConsole(highlight=False)
        self._rows = {stream: _Row() for stream in streams}
        self._drawn_at = 0.0
        self._stale = True
        self._live = Live(
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=sys.stderr.isatty(),
        )
        self._live.start()

    def write(self, records: Sequence[Record]) -> None:
        for record in records:
            self._note(record)
            self._stale = True
        if self._stale and time.monotonic() - self._drawn_at >= _REDRAW_INTERVAL:
            self._live.update(self._status_table(), refresh=True)
            self._drawn_at = time.monotonic()
            self._stale = False

    def close(self) -> None:
        self._live.stop()
        summaries = [row.summary for row in self._rows.values() if row.summary]
        if summaries:
            self._console.print()
            self._console.print(self._summary_table(summaries))

    def _note(self, record: Record) -> None:
        if isinstance(record, Alert | Incident):
            self._announce(record)
        if isinstance(record, Roster):
            self._rows = {stream: self._rows.get(stream) or _Row() for stream in record.streams}
        if getattr(record, "stream", None) not in self._rows:  # a removed stream's last records
            return
        match record:
            case Waiting():
                self._rows[record.stream].waiting = record.waiting
            case Alert(kind="stream_down", state="firing"):
                self._rows[record.stream].state = "down"
            case Alert():
                self._rows[record.stream].state = record.kind if record.state == "firing" else "ok"
            case Connection():
                self._rows[record.stream].state = "opening" if record.up else "retrying"
            case Opened():
                self._rows[record.stream].video = f"{record.codec} {record.width}x{record.height}"
            case Progress():
                self._rows[record.stream].progress = record.fraction
            case Failure():
                self._rows[record.stream].state = "failed"
            case Stats():
                row = self._rows[record.stream]
                row.stats = record
                row.softness.append(record.softness)
                if row.state != "failed":
                    row.state = record.health
            case Summary():
                row = self._rows[record.stream]
                row.summary = record
                if row.state != "failed":
                    row.state, row.progress = "done", None

    def _announce(self, alert: Alert | Incident) -> None:
        style = "bold red" if alert.state == "firing" else "bold green"
        label = (text.alert_label(alert), style)
        line = Text.assemble((text.moment(alert), "dim"), " ", label, " ", self._literal(alert.message))
        self._console.print(line, soft_wrap=True)

    def _literal(self, words: str) -> Text:
        return Text(text.printable(words, self._console.encoding))

    def _status_table(self) -> Table:
        wide = self._console.width >= _WIDE
        bars = _ASCII_BARS if self._console.options.ascii_only else _BARS
        skips = any(row.stats and row.stats.skipped for row in self._rows.values())
        table = new_table("stream", "time", "fps", "QP", "quality", "blur", *(["skipped"] if skips else []))
        table.add_column(f"last {_HISTORY} s", width=_HISTORY, no_wrap=True, overflow="crop")
        table.add_column("state", width=8, overflow="crop")
        table.add_column("")
        if wide:
            table.add_column("video", style="dim", overflow="crop")
        for stream, row in self._visible(table):
            style = _CALM_STATES.get(row.shown, "bold red")
            cells: list[RenderableType] = [self._literal(stream), *self._figures(row.stats)]
            if skips:
                cells.append(str(row.stats.skipped) if row.stats else "-")
            cells += [Text(sparkline(row.softness, bars), style), Text(row.shown, style)]
            cells.append("" if row.progress is None else ProgressBar(1.0, row.progress, width=12))
            table.add_row(*cells, *([self._literal(row.video)] if wide else []))
        return table

    def _visible(self, table: Table) -> list[tuple[str, _Row]]:
        """Returns the rows that fit. If not all do, faults come first and a caption counts every state."""
        rows, room = list(self._rows.items()), max(1, self._console.height - _MARGIN)
        if len(rows) > room:
            states = Counter(row.shown for _, row in rows)
            table.caption = ", ".join(f"{number} {state}" for state, number in states.most_common())
            rows.sort(key=lambda item: (item[1].shown in _CALM_STATES, not item[1].waiting))
        return rows[:room]

    def _figures(self, stats: Stats | None) -> list[RenderableType]:
        if stats is None:
            return ["-"] * 5
        blur = "-" if stats.softness is None else self._literal(f"{stats.softness:.2f}×")
        figures = text.number(stats.fps, 1), text.number(stats.qp, 1), text.number(stats.quality, 0)
        return [clock(stats.t), *figures, blur]

    def _summary_table(self, summaries: Sequence[Summary]) -> Table:
        rare = [name for name in ("undecoded", "unread") if any(getattr(each, name) for each in summaries)]
        table = new_table("stream", "time", "frames", "skipped", "damaged", *rare, "QP", "quality", "alerts")
        for summary in summaries:
            table.add_row(
                self._literal(summary.stream),
                clock(summary.duration),
                *map(str, (summary.frames, summary.skipped, summary.damaged)),
                *(str(getattr(summary, name)) for name in rare),
                text.number(summary.qp, 1),
                text.number(summary.quality, 0),
                Text(str(summary.alerts), "bold red" if summary.alerts else "green"),
            )
        return table
