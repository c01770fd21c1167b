"""What a stream's next analyser is given when its settings change."""

import time
from contextlib import closing
from dataclasses import replace

import pytest

from blurwatch.history import History, HistoryReader
from blurwatch.records import Alert, Region, Summary
from blurwatch.records.checkpoints import Checkpoint
from blurwatch.records.status import Opened
from blurwatch.runtime.central.monitor import monitor
from blurwatch.runtime.central.supervisor import Supervisor
from blurwatch.runtime.common.protocol import Ended, Start, Stop
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker import pipeline
from blurwatch.settings import Settings
from blurwatch.sources import SourceOptions
from tests.support.command import PATIENCE, records, run
from tests.support.faults import fault
from tests.support.watching import Watching

GATE = StreamSpec("gate", "rtsp://127.0.0.1/never-opened")
CHANGES = [
    Settings(masks=(Region(0, 0, 0.3, 0.1),)),
    Settings(roi=Region(0, 0.5, 1, 0.5)),
    Settings(content="camera"),
]


class Puppet:
    """A pool whose streams say only what the test has them say. Each saves a baseline as it stops."""

    snapshots = False

    def __init__(self, emit, script=(), **_):
        self.started: list[Start] = []
        self._emit, self._script = emit, script

    def say(self, *said):
        for record in said:
            self._emit(record, False)

    def start(self, order, **_):
        self.started.append(order)
        self.say(*self._script)

    def send(self, order):
        assert isinstance(order, Stop)
        self.say(Checkpoint("gate", b"latest"), Ended("gate"))

    def dead_workers(self):
        return []

    def remove(self, stream):
        pass

    def close(self):
        pass


def reloaded(said, spec, **earlier):
    """How the stream is started after a reload, and the alerts announced until then."""
    emitted, pools = [], []
    supervisor = Supervisor(
        lambda record, _: emitted.append(record),
        lambda emit: pools.append(Puppet(emit)) or pools[0],
        **earlier,
    )
    supervisor.watch([GATE])
    supervisor.step(0)
    pools[0].say(*said)
    supervisor.step(0)
    supervisor.watch([spec])
    supervisor.step(0)
    _, again = pools[0].started
    assert again.spec == spec
    return again.resume, [record for record in emitted if isinstance(record, Alert)]


@pytest.mark.parametrize("settings", CHANGES)
@pytest.mark.parametrize("kind", ["blur", "covered", "moved"])
def test_a_reload_hands_over_the_latest_baseline_and_the_open_alert(settings, kind):
    resume, alerts = reloaded([Checkpoint("gate", b"early"), fault(kind)], replace(GATE, settings=settings))
    assert (resume.baseline, resume.open_alerts, alerts) == (b"latest", (fault(kind),), [fault(kind)])


def test_an_inherited_alert_is_announced_once_and_outlives_a_reload():
    inherited = replace(fault("moved"), start=-60.0, t=0.0)
    resume, alerts = reloaded([], replace(GATE, settings=CHANGES[0]), open_alerts=[inherited])
    assert (resume.open_alerts, resume.t, alerts) == ((inherited,), 0, [inherited])


@pytest.mark.parametrize("finished", [False, True])
@pytest.mark.parametrize(("address", "kept"), [(GATE.address, b"latest"), ("another.mp4", None)])
def test_a_recording_starts_again_with_its_baseline_unless_it_is_another(finished, address, kept):
    said = [Opened("gate", "h264", 64, 64, live=False), Checkpoint("gate", b"latest")]
    changed = replace(GATE, address=address, settings=CHANGES[0])
    resume, _ = reloaded([*said, *[Ended("gate")] * finished], changed)
    assert resume.baseline == kept


@pytest.mark.parametrize(("kind", "fails"), [("blur", True), ("covered", True), ("moved", False)])
def test_only_lost_detail_fails_a_run(kind, fails):
    outcome = monitor([GATE], [], pool=lambda emit, **_: Puppet(emit, [fault(kind), Ended("gate")]))
    assert outcome.blur_fired == fails


@pytest.mark.parametrize(("ends_at", "fails"), [(3.0, False), (60.0, True), (None, True)])
def test_an_inherited_alert_fails_a_run_only_if_its_fault_is_still_there(ends_at, fails):
    inherited = replace(fault("covered"), start=-60.0, t=0.0)
    said = [replace(inherited, state="resolved", t=ends_at)] if ends_at else []
    outcome = monitor(
        [GATE], [], open_alerts=[inherited], pool=lambda emit, **_: Puppet(emit, [*said, Ended("gate")])
    )
    assert outcome.blur_fired == fails


@pytest.mark.slow
def test_a_real_streams_analyser_is_given_them(camera, monkeypatch):
    given, analyser = [], pipeline.Analyser
    monkeypatch.setattr(pipeline, "Analyser", lambda *facts: given.append(facts) or analyser(*facts))
    gate = StreamSpec("gate", camera.url("main"), SourceOptions(timeout=60))
    limited = Settings(limits={"qp": 10})
    masked = replace(limited, masks=CHANGES[0].masks)
    with Watching([gate], workers=0) as watching:
        watching.wait_for(Checkpoint)
        watching.reloads.append([replace(gate, settings=limited)])
        fired = watching.wait_for(Alert)
        watching.reloads.append([replace(gate, settings=masked)])
        watching.wait_for(Opened, 3)
        watching.wait_for_more(100)
    reopened = max(at for at, record in enumerate(watching.records) if isinstance(record, Opened))
    *_, latest = (record for record in watching.records[:reopened] if isinstance(record, Checkpoint))
    assert given[-1] == ("gate", masked, latest.baseline, (fired,))
    assert watching.of(Alert) == [fired]
    assert watching.of(Summary)[0].alerts == 1


@pytest.mark.slow
def test_the_command_goes_on_with_an_alert_after_a_restart_with_a_mask(camera, tmp_path):
    db = tmp_path / "h.db"
    command = ["watch", f"gate={camera.url('main')}", "--db", db, "--json", "--limit", "qp=10"]
    command += ["--duration", 6, "--timeout", PATIENCE, "--fail-on-alert"]
    [fired] = records(run(*command).stdout, "alert")
    again = run(*command, "--mask", "0,0,0.3,0.1", "--content", "camera")
    [resumed] = records(again.stdout, "alert")
    assert (again.returncode, resumed["id"], resumed["state"]) == (1, fired["id"], "firing")
    assert resumed["start"] < resumed["t"] == 0
    [stored] = HistoryReader(db).alerts(until=time.time())
    assert (stored.firing, stored.resolved) == (fired, None)
    with closing(History(db, live_streams=["gate"])) as history:
        assert [each.alert.id for each in history.inherited] == [fired["id"]]
