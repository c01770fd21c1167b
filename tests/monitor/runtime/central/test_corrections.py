"""Teaching and undoing, on a stream in a worker process."""

from dataclasses import replace

import pytest

from blurwatch.demo.footage import Footage, record
from blurwatch.records import Alert, Stats, Summary
from blurwatch.records.checkpoints import Checkpoint
from blurwatch.records.status import Connection, Opened
from blurwatch.records.teaching import Answer, Teaching
from blurwatch.runtime.common.protocol import NOT_RUNNING, Relearn, Teach, Undo
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.settings import Settings
from blurwatch.sources import SourceOptions
from tests.support.requirements import require_rtsp_server
from tests.support.rtsp import RtspServer
from tests.support.watching import Watching, worker_processes


def answer_to(watching, command):
    watching.commands.append(command)
    return watching.wait_for(Answer, request=command.request)


@pytest.mark.slow
def test_a_lesson_and_an_accept_outlive_a_worker_and_a_reload_and_are_undone(tmp_path):
    require_rtsp_server()
    record(Footage(320, 180, seconds=3), sharp := tmp_path / "sharp.mp4")
    record(Footage(320, 180, seconds=2, defocus=(-2, 5)), soft := tmp_path / "soft.mp4")
    with Watching([StreamSpec("gate", str(sharp))]) as learning:
        learning.wait_for(Summary)
    baselines = {"gate": learning.of(Checkpoint)[-1].baseline}
    with RtspServer({"main": soft}, loop=True) as server:
        spec = StreamSpec("gate", server.url("main"), SourceOptions(timeout=60))
        with Watching([spec], baselines=baselines, workers=1) as watching:
            firing, accept = watching.wait_for(Alert, kind="blur"), Relearn("gate")
            assert answer_to(watching, Teach("gate", firing.id)).refusal is None
            assert watching.of(Alert, id=firing.id)[-1].message == "gate: marked as not a fault"
            assert "no picture" in answer_to(watching, Teach("gate", "unknown")).refusal
            assert answer_to(watching, Undo("yard", firing.id)).refusal == NOT_RUNNING
            assert answer_to(watching, accept).refusal is None
            worker_processes()[0].kill()
            watching.wait_for(Connection, reconnections=1)
            watching.reloads.append([replace(spec, settings=Settings(sensitivity=1.1))])
            watching.wait_for(Opened, 3)
            assert watching.of(Teaching)[-1] == Teaching("gate", (), (firing.id,), (accept.request,))
            assert answer_to(watching, Undo("gate", accept.request)).refusal is None
            watching.wait_for(Stats, len(watching.of(Stats)) + 3)
            assert len(watching.of(Alert, kind="blur")) == 2
            assert answer_to(watching, Undo("gate", firing.id)).refusal is None
            assert watching.wait_for(Alert, 3, kind="blur").state == "firing"
