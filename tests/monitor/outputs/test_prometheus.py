import subprocess
from dataclasses import replace
from typing import get_args

import pytest

from blurwatch.outputs.prometheus import Metrics
from blurwatch.records import AlertKind, Summary
from blurwatch.records.checkpoints import Roster
from blurwatch.records.status import Connection, Failure, Opened
from tests.support.faults import fault
from tests.support.metrics import ALERT, STATS, busy_metrics
from tests.support.requirements import require_program
from tests.support.web import samples, value

SCORES = {"reblur_score": 0.3, "bbd_score": 9.5, "haar_score": 3.5, "qp": 28, "softness_ratio": 1.1}
AWKWARD = 'a "b" \\n\n} 门'


def after(*records):
    metrics = busy_metrics()
    metrics.write(records)
    return metrics.exposition().decode()


def test_a_stream_shows_its_last_second_with_its_labels():
    page = after(STATS)
    expected = SCORES | {"stream_up": 1, "frames_total": 50, "video_bytes_per_second": 100_000}
    assert {name: value(page, name, stream="gate", site="north") for name in expected} == expected
    assert value(page, "stream_up", stream="yard") == 0
    assert value(page, "notifications_total", target="chat", outcome="sent") == 3
    assert value(page, "notifications_pending", target="chat") == 3


@pytest.mark.parametrize(
    "loss", [Connection("gate", False, 0), Failure("gate", "gone"), Summary("gate", 25, 4, 1, 2)]
)
def test_a_stream_that_is_down_has_counts_but_no_scores(loss):
    page = after(loss, STATS)
    assert (value(page, "stream_up", stream="gate"), value(page, "frames_total", stream="gate")) == (0, 50)
    assert [value(page, name) for name in SCORES] == [None] * len(SCORES)


def test_old_scores_do_not_return_with_the_stream():
    page = after(Connection("gate", False, 0), STATS, Connection("gate", True, 1))
    assert (value(page, "qp"), value(page, "reconnections_total", stream="gate")) == (None, 1)


def test_a_file_is_up_once_it_is_open():
    assert value(after(Opened("yard", "h264", 320, 180, False)), "stream_up", stream="yard") == 1


def test_what_cannot_be_measured_is_left_out():
    page = after(replace(STATS, qp=None))
    assert (value(page, "qp"), value(page, "haar_score")) == (None, 3.5)


def test_totals_go_on_when_a_stream_counts_afresh():
    page = after(replace(STATS, skipped=10), replace(STATS, skipped=1, damaged=0))
    assert [value(page, f"{kind}_frames_total", stream="gate") for kind in ("skipped", "damaged")] == [11, 2]


def test_an_alert_is_counted_once_and_clears_whatever_its_final_cause():
    def counts(page, cause):
        names = ("alerts_firing", "alerts_total")
        return [value(page, name, stream="gate", kind="blur", cause=cause) for name in names]

    assert counts(after(ALERT), "compression") == [1, 1]
    page = after(replace(ALERT, state="resolved", cause="source"))
    assert (counts(page, "compression"), counts(page, "source")) == ([0, 1], [0, 0])


def test_a_removed_stream_leaves_no_series_even_if_its_last_records_come_late():
    page = after(Roster({"yard": {}}), STATS, Summary("gate", 25, 0, 0))
    assert {sample.labels.get("stream") for sample in samples(page)} == {"yard", None}


def test_a_relabelled_stream_keeps_its_counts():
    assert value(after(Roster({"gate": {"site": "south"}})), "frames_total", site="south") == 25


def test_any_text_survives_as_a_label():
    page = busy_metrics(AWKWARD + "\udcff", {"site": AWKWARD}).exposition().decode()
    assert value(page, "qp", stream=AWKWARD + "\\udcff", site=AWKWARD) == 28


def test_promtool_finds_no_fault():
    command = [require_program("promtool", "prometheus"), "check", "metrics"]
    result = subprocess.run(command, input=busy_metrics(AWKWARD).exposition(), capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")


def test_every_kind_has_a_series_before_it_first_fires():
    before, later = after(), after(fault("covered", "yard"), fault("moved", "yard"))
    of_alerts = (sample for sample in samples(before) if sample.name.startswith("blurwatch_alerts"))
    assert {sample.labels["kind"] for sample in of_alerts} == set(get_args(AlertKind))
    assert len(list(samples(before))) == len(list(samples(later)))
    for kind, cause in (("covered", "source"), ("moved", "unknown")):
        labels = {"stream": "yard", "kind": kind, "cause": cause}
        assert [value(page, "alerts_firing", **labels) for page in (before, later)] == [0, 1]


def test_a_stream_shows_whether_it_is_silenced():
    metrics = Metrics("1", dict, lambda: True, is_silenced=lambda _, labels: labels.get("site") == "north")
    metrics.write([Roster({"gate": {"site": "north"}, "yard": {}})])
    page = metrics.exposition().decode()
    assert [value(page, "stream_silenced", stream=name) for name in ("gate", "yard")] == [1, 0]
