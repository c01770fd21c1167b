import io
from contextlib import closing

import pytest
from rich.console import Console

from blurwatch.outputs.terminal import LiveTable, sparkline
from blurwatch.records import Alert, Stats, Summary
from blurwatch.records.checkpoints import Roster
from blurwatch.records.status import Opened, Progress
from tests.support.faults import fault


def screen(name, encoding, width):
    file = io.TextIOWrapper(io.BytesIO(), encoding)
    console = Console(file=file, force_terminal=True, width=width, _environ={"TERM": "xterm"})
    with closing(LiveTable([name], console)) as table:
        table.write(
            [
                Opened(name, "h264", 640, 360, live=False),
                Alert(name, "1", "blur", "firing", "compression", 5.0, 5.3, f"{name}: QP 24 → 44"),
                Stats(
                    name, 6.0, "blur", 25, 29.9, 800.0, 44.0, 0.4, 20.0, 4.0, 2.1, skipped=4321, quality=57.2
                ),
                Progress(name, 0.5),
            ]
        )
        table.write([Summary(name, 225, 0, 1, duration=9.0, quality=81.0)])
    file.seek(0)
    return file.read()


@pytest.mark.parametrize("width", [80, 120])
def test_the_screen_holds_the_alert_the_figures_and_the_summary(width):
    shown = screen("gate", "utf-8", width)
    for part in (
        "ALERT",
        "gate: QP 24 → 44",
        "29.9",
        "44.0",
        "2.10×",
        "█",
        "━",
        "225",
        "4321",
        " 57 ",
        " 81 ",
    ):
        assert part in shown


@pytest.mark.parametrize("width", [30, 80])
def test_an_ascii_terminal_gets_ascii(width):
    assert "QP 24 -> 44" in screen("Tür", "ascii", width)


def test_markup_and_control_codes_in_a_name_stay_text():
    shown = screen("[/b]:cat:\x1b[2J", "utf-8", 120)
    assert shown.count("[/b]:cat:\\x1b[2J") >= 3
    assert "\x1b[2J" not in shown


def test_the_sparkline_has_a_fixed_scale():
    assert sparkline([None, 0.5, 1.0, 1.02, 1.45, 2.0, 9.0]) == "▁▁▁▁▄██"


def test_rows_follow_a_reload_and_a_removed_stream_is_still_heard_out():
    console = Console(file=io.StringIO(), width=100)
    table = LiveTable(["old"], console)
    gone = Alert("old", "1", "stream_down", "resolved", "unknown", 0.0, 1.0, "old: no longer watched")
    table.write([Roster({"new": {}}), gone, Summary("old", 1, 0, 1), Summary("new", 4321, 0, 0)])
    table.close()
    assert "old: no longer watched" in console.file.getvalue()
    assert "4321" in console.file.getvalue()


@pytest.mark.parametrize("kind", ["covered", "moved"])
def test_a_lost_view_is_the_streams_state(kind):
    console = Console(file=io.StringIO(), force_terminal=True, width=80, _environ={"TERM": "xterm"})
    with closing(LiveTable(["gate"], console)) as table:
        table.write([fault(kind)])
    assert f"\x1b[1;31m{kind}" in console.file.getvalue()
