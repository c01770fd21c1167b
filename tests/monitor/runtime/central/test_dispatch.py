import threading

import pytest

from blurwatch.outputs import Resilient
from blurwatch.records import Alert, Stats
from blurwatch.records.checkpoints import Snapshots
from blurwatch.records.status import Notice
from blurwatch.runtime.central import dispatch
from blurwatch.runtime.common.mailbox import Mailbox
from tests.support.alerts import alert, stats
from tests.support.servers import eventually


class Screen:
    name = "screen"
    accepts = (Alert, Notice, Stats)

    def __init__(self):
        self.seen = []

    def write(self, records):
        self.seen += records

    def close(self):
        pass


class Disk(Resilient):
    name = "disk"
    accepts = (Alert,)
    goes_first = True

    def __init__(self, broken=False):
        super().__init__()
        self.entered, self.free, self.broken = threading.Event(), threading.Event(), broken

    def write(self, records):
        if records:
            self.entered.set()
            self.free.wait()
            if self.broken:
                raise OSError(5, "broken")

    def close(self):
        self.report("closed")


def start(disk, *records):
    screen = Screen()
    dispatcher = dispatch.Dispatcher([screen, disk])
    dispatcher.start()
    for record in records:
        dispatcher.publish(record)
    return screen, dispatcher


@pytest.mark.parametrize("broken", [False, True])
def test_an_alert_is_shown_in_order_once_saving_it_is_over(monkeypatch, broken):
    monkeypatch.setattr(dispatch, "HOLD", 600)
    disk = Disk(broken)
    screen, dispatcher = start(disk, alert(), stats(1))
    disk.entered.wait()
    assert not dispatcher.finish(0.1)
    assert screen.seen == []
    disk.free.set()
    assert dispatcher.finish(60)
    assert screen.seen[:3] == [alert(), stats(1), Notice("closed")]
    assert dispatcher.failed == broken


def test_a_stuck_disk_holds_alerts_back_only_once(monkeypatch):
    monkeypatch.setattr(dispatch, "HOLD", 0.05)
    disk = Disk()
    screen, dispatcher = start(disk, alert())
    eventually(lambda: screen.seen)
    monkeypatch.setattr(dispatch, "HOLD", 600)
    dispatcher.publish(alert("resolved"))
    eventually(lambda: len(screen.seen) == 2)
    disk.free.set()
    assert dispatcher.finish(60)


def test_unread_pictures_do_not_pile_up():
    mailbox, picture = Mailbox(), bytes(1_000_000)
    for _ in range(200):
        mailbox.put(Snapshots("gate", "a", picture, picture), can_wait=False)
        mailbox.put(alert(), can_wait=False)
    kinds = [record.type for record in mailbox.take(0)]
    assert (kinds.count("snapshots"), kinds.count("alert")) == (32, 200)
