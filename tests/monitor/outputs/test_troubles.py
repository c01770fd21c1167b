import time
from contextlib import closing

import pytest

from blurwatch.cli.plan import Request, make_plan
from blurwatch.cli.reloading import Reloader
from blurwatch.history import History
from blurwatch.outputs.prometheus import Metrics
from blurwatch.outputs.troubles import Troubles
from blurwatch.records import Alert
from blurwatch.records.checkpoints import Roster
from blurwatch.records.status import Connection
from blurwatch.records.troubles import Trouble
from blurwatch.runtime.central.dispatch import Dispatcher
from tests.support.alerts import alert, stats
from tests.support.servers import eventually
from tests.support.web import value


def after(*records):
    troubles = Troubles()
    troubles.report = lambda words: None
    troubles.write([Roster({"gate": {}, "yard": {}}), *records])
    return troubles


def learning(seconds, step=1):
    return [stats(t, health="learning") for t in range(0, seconds, step)]


@pytest.mark.parametrize(
    ("records", "is_stuck"),
    [
        (learning(50), False),
        (learning(70), True),
        (learning(600, 60), False),
        ([*learning(70), stats(70)], False),
        ([*learning(70), Roster({"yard": {}})], False),
        ([*learning(70), Connection("gate", False, 0), stats(70, health="learning")], False),
        ([*learning(70), Connection("gate", True, 1), stats(99, health="learning")], True),
    ],
)
def test_a_stream_is_stuck_while_it_gives_pictures_and_learns_nothing(records, is_stuck):
    assert [(each.kind, each.subject) for each in after(*records).present()] == [
        ("learning", "gate")
    ] * is_stuck


@pytest.mark.parametrize(
    ("records", "obstacle"),
    [
        ([], "no stream is being judged"),
        ([stats(1)], None),
        ([stats(1), Connection("gate", False, 0), stats(2)], "no stream is being judged"),
        (learning(2), "no stream is being judged"),
        ([*learning(70), stats(1, stream="yard")], None),
        ([stats(1), Trouble("output", "a.csv", "full", serious=True)], "full"),
    ],
)
def test_what_holds_back_the_heartbeat(records, obstacle):
    assert after(*records).obstacle(time.monotonic()) == obstacle
    assert "main loop has stalled" in after(*records).obstacle(time.monotonic() - 60)


def test_a_broken_output_is_a_trouble():
    class Full:
        name, accepts = "a \udcff.csv", (Alert,)

        def write(self, records):
            raise OSError(28, "No space left on device")

        def close(self):
            pass

    dispatcher = Dispatcher([Full(), troubles := Troubles()])
    dispatcher.start()
    eventually(troubles.present)
    dispatcher.finish(60)
    page = Metrics("1", dict, lambda: True, troubles.present).exposition().decode()
    assert value(page, "trouble", kind="output", subject="a \\udcff.csv") == 1
    assert value(page, "trouble", kind="history") == 0


def test_a_history_that_cannot_be_written_is_a_trouble_until_it_can(tmp_path):
    with closing(History(tmp_path / "h.db")) as history:
        history.report = lambda words: None
        history._db.execute("PRAGMA max_page_count = 1")
        history.write([alert(message="long" * 9000)])
        assert ["disk is full" in each.message for each in history.troubles()] == [True]
        history._db.execute("PRAGMA max_page_count = 100000")
        history.write([alert("resolved")])
        assert history.troubles() == []
        (tmp_path / "h.db").unlink()
        history.write([alert(id="b")])
        assert ["deleted" in each.message for each in history.troubles()] == [True]


def test_a_refused_reload_is_a_trouble_and_a_good_one_checks_its_targets(tmp_path):
    site, said = tmp_path / "site.toml", []
    site.write_text('streams.a.source = "a.ts"\n')
    reloader = Reloader(Request(site), make_plan(Request(site)), lambda config: None, said.append)
    site.write_text("nonsense")
    reloader.reload()
    assert [each.message for each in reloader.troubles()] == said
    site.write_text('streams.a.source = "a.ts"\nnotifications.b.url = "slak://hunter2"')
    reloader.reload()
    assert reloader.troubles() == []
    assert said[-1] == "warning: Apprise does not accept the url of notification target b"
