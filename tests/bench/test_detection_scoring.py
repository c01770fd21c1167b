from bench.detection import peers
from bench.detection.cases import Case
from bench.detection.scoring import Score, score
from blurwatch.records import Alert

FAULT = Case("fault", "source", start=6, end=10, length=14)


def alert(state, t, cause="source", name="a"):
    return Alert("s", name, "blur", state, cause, t, t, "")


def test_a_late_alert_is_a_miss_and_a_second_one_is_false():
    assert score(FAULT, [alert("firing", 9), alert("firing", 10, name="b")]) == Score(
        faults=1, false_alerts=1
    )


def test_unknown_is_neither_right_nor_wrong_and_an_early_end_is_wrong():
    assert score(FAULT, [alert("firing", 7, "unknown"), alert("resolved", 8)]) == Score(faults=1, caught=1)
    assert score(FAULT, [alert("firing", 7, "compression")]).wrong_cause == 1


def test_a_peer_catches_a_rise_above_its_threshold_only():
    series = [(step / 5, 2.0 if 30 <= step < 50 else 1.0) for step in range(70)]
    assert score(FAULT, peers.alerts(series, 1.5)) == Score(faults=1, caught=1, right_end=1)
    assert peers.alerts(series, 2.5) == []
