import csv
import sqlite3
import threading
from contextlib import closing
from statistics import mean

import pytest

import blurwatch
from blurwatch.config import ConfigError, load_config
from blurwatch.records import Alert, Frame, Stats
from blurwatch.records.picture import Picture
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker.perceptual import PerceptualMetrics
from blurwatch.runtime.worker.perceptual_meter import PerceptualMeter
from blurwatch.runtime.worker.record_queue import RecordQueue
from tests.support.command import call, eventually, records
from tests.support.metrics import ALERT, STATS, busy_metrics
from tests.support.stills import scene


def test_a_stream_that_did_not_opt_in_has_no_such_keys_and_takes_no_reading(clean_video, monkeypatch):
    monkeypatch.delattr(PerceptualMeter, "read")
    *_, frame, summary = blurwatch.watch(clean_video, frames=True, duration=0.5)
    assert not {"edge_blur", "out_of_focus", "perceptual"} & {*frame.as_dict(), *summary.as_dict()}


def test_a_recording_gives_the_same_readings_every_time(clean_video):
    first, second = (list(blurwatch.watch(clean_video, frames=True, perceptual="edge-blur")) for _ in "12")
    *frames, summary = first
    read = [frame for frame in frames if frame.edge_blur is not None]
    assert first == second
    assert [frame.t for frame in read] == [0, 2]
    assert summary.edge_blur == pytest.approx(mean(frame.edge_blur for frame in read))
    assert frames[1].as_dict()["edge_blur"] is None
    assert "out_of_focus" not in summary.as_dict()


def test_readings_reach_the_alert_the_csv_and_the_history(spiked_video, tmp_path):
    table, db = tmp_path / "frames.csv", tmp_path / "history.db"
    result = call("watch", spiked_video, "--perceptual", "all", "--json", "--csv", table, "--db", db)
    evidence = records(result.stdout, "alert")[0]["evidence"]
    rows = list(csv.DictReader(table.read_text().splitlines()))
    for name in ("edge_blur", "out_of_focus"):
        before = sorted(float(row[name]) for row in rows if row[name] and float(row["t"]) < 5)
        assert evidence[name]["baseline"] == before[1]
        assert evidence[name]["current"] not in (None, *before)
        with closing(sqlite3.connect(db)) as history:
            assert history.execute(f"SELECT count(DISTINCT {name}) FROM seconds").fetchone()[0] >= 4


def test_a_stuck_metric_holds_up_neither_a_live_stream_nor_its_alert(monkeypatch):
    sent, calls, released = [], [], threading.Event()
    queue = RecordQueue(lambda record, _: sent.append(record))
    queue.live = True
    perceptual = PerceptualMetrics(StreamSpec("gate", "-", perceptual=("edge_blur",)), queue, ())
    monkeypatch.setattr(
        PerceptualMeter, "read", lambda *_: calls.append(1) or (released.wait() and {"edge_blur": 7.0})
    )
    luma = scene()

    def feed(t):
        perceptual.feed(Picture(luma, t, t))
        perceptual.send(Frame("gate", t, t, None, None, None, None, None))
        return sent[-1].edge_blur

    try:
        assert {feed(t) for t in range(100)} == {None}
        eventually(lambda: calls)
        assert len(calls) == 1
        perceptual.send(ALERT)
        eventually(lambda: isinstance(sent[-1], Alert))
        assert sent[-1].evidence["edge_blur"].current is None
        queue.flush(60)
    finally:
        released.set()
    eventually(lambda: feed(100) == 7.0)
    perceptual.send(STATS)
    assert isinstance(sent[-1], Stats)
    assert sent[-1].edge_blur == 7.0

    metrics = busy_metrics()
    metrics.write([STATS])
    assert b"blurwatch_edge_blur_score{" not in metrics.exposition()
    metrics.write(sent[-1:])
    assert b'blurwatch_edge_blur_score{site="north",stream="gate"} 7.0' in metrics.exposition()


def test_a_metric_that_fails_is_said_once_and_the_stream_goes_on(clean_video, monkeypatch, caplog):
    monkeypatch.setattr(PerceptualMeter, "warm_up", lambda _: None)
    monkeypatch.setattr(PerceptualMeter, "read", lambda *_: 1 / 0)
    (summary,) = blurwatch.watch(clean_video, perceptual="all")
    assert (summary.frames, summary.edge_blur) == (100, None)
    assert caplog.text.count("ZeroDivisionError") == 1


@pytest.mark.parametrize("options", [{"perceptual": "haar"}, {"perceptual_interval": 0}, {"model": "none"}])
def test_bad_options_are_refused_at_once(options):
    with pytest.raises(ValueError, match=r"metric must be|interval must be|none"):
        blurwatch.watch("gate.mp4", **options)


def test_a_configuration_opts_streams_in_and_out(tmp_path):
    path = tmp_path / "site.toml"
    text = '[defaults]\nperceptual = true\n[streams.a]\nsource = "a"\n[streams.b]\nsource = "b"\n'
    path.write_text(text + 'perceptual = false\n[streams.c]\nsource = "c"\nperceptual = "edge-blur"')
    chosen = [stream.spec([stream.address]).perceptual for stream in load_config(path).streams]
    assert chosen == [("edge_blur", "out_of_focus"), (), ("edge_blur",)]
    path.write_text(text + 'model = "own.json"')
    with pytest.raises(ConfigError, match=rf"streams\.b\.model.*{tmp_path}/own\.json"):
        load_config(path)
