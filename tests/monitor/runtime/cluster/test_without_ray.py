"""What can be shown without starting Ray, or connecting to it."""

import io
import sys

import pytest
from rich.console import Console

from blurwatch.cli.plan import Request, make_plan
from blurwatch.outputs.prometheus import Metrics
from blurwatch.outputs.terminal import LiveTable
from blurwatch.records.checkpoints import Roster
from blurwatch.records.status import Waiting
from blurwatch.runtime.central.stream_state import StreamState
from blurwatch.runtime.cluster import pool
from blurwatch.runtime.cluster.cost import cpu_of, reservation
from blurwatch.runtime.cluster.driver_protocol import ClusterError
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources import SourceOptions
from blurwatch.web.dashboard.state import DashboardState
from tests.support.web import value

CAMERA = "rtsp://127.0.0.1:1/a"


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    with pytest.raises(ClusterError, match=r"pip install 'blurwatch\[ray\]'"):
        pool.check_usable("auto")


@pytest.mark.parametrize("address", ["local", "", "head", "head:0", "head:70000", "ray://head:10001"])
def test_only_a_head_is_an_address(address, monkeypatch):
    monkeypatch.setattr(pool, "find_spec", lambda name: name)
    with pytest.raises(ClusterError, match="HOST:PORT"):
        pool.check_usable(address)


def test_standard_input_is_refused():
    with pytest.raises(ValueError, match="cannot read standard input"):
        make_plan(Request(sources=["-"], ray="auto"))


def test_cost_follows_the_work_unless_it_is_given():
    sparing = StreamSpec("a", CAMERA, SourceOptions(keyframes_only=True))
    assert cpu_of(sparing) < cpu_of(StreamSpec("a", CAMERA)) < cpu_of(StreamSpec("a", "a.mp4"))
    adaptive = StreamSpec("a", CAMERA, SourceOptions(adaptive=True))
    assert cpu_of(sparing) < cpu_of(adaptive) < cpu_of(StreamSpec("a", CAMERA))
    assert cpu_of(StreamSpec("a", CAMERA, cpu=0.3)) == 0.3
    with pytest.raises(ValueError, match="cpu must be"):
        StreamSpec("a", CAMERA, cpu=0)


@pytest.mark.parametrize(("costs", "cpu"), [([0.1] * 3, 0.3), ([0.2, 0.4, 0.3, 0.1], 1), ([1.5], 2)])
def test_only_less_than_a_core_is_reserved_in_fractions(costs, cpu):
    assert reservation(costs) == cpu


def test_a_wait_ends_with_the_driver_that_announced_it():
    seen = []
    state = StreamState(StreamSpec("a", CAMERA), lambda record, _: seen.append(record), None, snapshots=False)
    state.receive(Waiting("a", True), False)
    state.lose_worker("gone")
    assert seen[:2] == [Waiting("a", True), Waiting("a", False)]


def test_one_waiting_stream_among_thousands_shows_everywhere():
    names = [f"camera{number}" for number in range(2000)]
    screen = Console(file=io.StringIO(), force_terminal=True, width=100, height=24)
    table, state, metrics = LiveTable(names, screen), DashboardState(), Metrics("1", dict, lambda: True)
    for output in (table, state, metrics):
        output.write([Roster({name: {} for name in names}), Waiting("camera1999", True)])
    drawn = screen.file.getvalue()
    table.close()
    assert "camera1999" in drawn and "1999 opening, 1 waiting" in drawn
    assert drawn.count("\n") < 24
    assert state.changes().streams[-1]["state"] == "waiting"
    page = "\n".join(line for line in metrics.exposition().decode().splitlines() if "camera199" in line)
    assert [value(page, "stream_waiting", stream=name) for name in names[-2:]] == [0, 1]
