import errno
import threading

from blurwatch.records import Alert, Frame, Stats, Summary
from blurwatch.records.status import Failure, Notice
from blurwatch.runtime.central.dispatch import Dispatcher
from blurwatch.runtime.central.monitor import monitor
from blurwatch.runtime.common.protocol import Ended, Start
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker import stream
from blurwatch.runtime.worker.worker import Worker
from tests.support.command import PATIENCE, eventually


class Collector:
    name = "the collector"

    def __init__(self, *accepts, before_write=lambda: None):
        self.accepts = accepts
        self.records = []
        self.before_write = before_write

    def write(self, records):
        self.before_write()
        self.records += records

    def close(self):
        pass


def test_a_broken_output_is_reported_and_the_others_get_everything(clean_video):
    def fill_disk():
        raise OSError(errno.ENOSPC, "No space left on device")

    frames, notices = Collector(Frame), Collector(Notice)
    outputs = [Collector(Frame, before_write=fill_disk), frames, notices]
    outcome = monitor([StreamSpec("yard", str(clean_video))], outputs)
    assert outcome.output_failed
    assert [frame.index for frame in frames.records] == list(range(100))
    assert Notice("cannot write to the collector: No space left on device") in notices.records


def test_a_stuck_output_holds_up_neither_a_live_stream_nor_other_outputs():
    unstuck = threading.Event()
    stuck, healthy, notices = (
        Collector(Frame, Alert, before_write=unstuck.wait),
        Collector(Alert),
        Collector(Notice),
    )
    dispatcher = Dispatcher([stuck, healthy, notices])
    dispatcher.start()
    alert = Alert("gate", "1", "blur", "firing", "source", 1.0, 1.3, "soft")
    for record in [Frame("gate", 0, 0.0, "P", None, None, None, None)] * 50_000 + [alert]:
        dispatcher.publish(record, can_wait=False)
    eventually(lambda: healthy.records == [alert])
    unstuck.set()
    assert dispatcher.finish(PATIENCE)
    assert stuck.records[-1] == alert
    missed = 50_001 - len(stuck.records)
    assert notices.records == [Notice(f"the collector was too slow, and missed {missed} frames")]


def test_frames_leave_the_worker_only_on_request(clean_video):
    emitted = []
    Worker(lambda record, _: emitted.append(record)).send(Start(StreamSpec("yard", str(clean_video))))
    eventually(lambda: Ended("yard") in emitted)
    assert sum(record.frames for record in emitted if isinstance(record, Stats)) == 100
    assert not any(isinstance(record, Frame) for record in emitted)


def test_a_wedged_stream_is_summarised_once_and_left_behind(monkeypatch, clean_video):
    wedged, freed, output = threading.Event(), threading.Event(), Collector(Frame, Summary)

    def wedge(_):
        wedged.set()
        freed.wait()

    monkeypatch.setattr(stream, "load_kernels", wedge)
    monitor([StreamSpec("yard", str(clean_video))], [output], wedged.is_set)
    freed.set()
    assert output.records == [Summary("yard", 0, 0, 0)]


def test_an_unforeseen_error_fails_its_stream_without_the_password(monkeypatch):
    def explode(address, *_):
        raise RuntimeError(f"no luck with {address}")

    monkeypatch.setattr(stream, "open_source", explode)
    failures = Collector(Failure)
    spec = StreamSpec("gate", "rtsp://admin:hun\\ter2@127.0.0.1/gate")
    assert monitor([spec], [failures], workers=0).source_failed  # here, where the patch applies
    assert "no luck" in failures.records[0].message
    assert "ter2" not in failures.records[0].message
