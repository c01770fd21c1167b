"""One fault is one incident, which names its stage."""

from dataclasses import replace
from datetime import timedelta

import pytest

from blurwatch.records import Alert
from blurwatch.records.checkpoints import Roster
from blurwatch.records.groups import Incident
from blurwatch.runtime.central.groups.incidents import Incidents
from tests.support.ladders import RUNGS, Fault, ladder, multiplex, play

BLUR, STARVED = Fault(50, 60), Fault(50, 60, "compression")
TOP, MIDDLE, LOW = RUNGS
ALL = ("feed", *RUNGS)


def planted(group, fault, names):
    for name in names:
        group[name].faults.append(fault)
    return group


def only_incident(group):
    (_, firing), (_, end) = play(group)
    assert (firing.state, end.state, firing.id) == ("firing", "resolved", end.id)
    return firing.stage, firing.message.partition(": ")[2]


@pytest.mark.parametrize(
    ("fault", "names", "stage", "words"),
    [
        (BLUR, ALL, "input", "soft in the input and in every rung: before the encoder"),
        (
            BLUR,
            ALL[:3],
            "input",
            "soft in the input and in 720p and 480p, unnoticed in 240p: before the encoder",
        ),
        (STARVED, RUNGS, "encoder", "soft in every rung but not the input: the encoder"),
        (
            BLUR,
            RUNGS[:2],
            "encoder",
            "soft in 720p and 480p but not the input, unnoticed in 240p: the encoder",
        ),
        (STARVED, [TOP], "rung", "only 720p: that rung is starved"),
        (STARVED, [LOW], "rung", "only 240p: that rung is starved"),
        (STARVED, RUNGS[:2], "rung", "only 720p and 480p: those rungs are starved"),
        (BLUR, [MIDDLE], "rung", "only 480p: that rung is soft"),
        (Fault(50, 60, kind="black"), RUNGS, "encoder", "black in every rung but not the input: the encoder"),
    ],
)
def test_the_stage_is_named_once(fault, names, stage, words):
    assert only_incident(planted(ladder(), fault, names)) == (stage, words)


@pytest.mark.parametrize("noticed_after", [7, None])
def test_an_input_that_alerts_late_or_never_is_still_blamed(noticed_after):
    group = planted(ladder(), BLUR, RUNGS)
    assert only_incident(planted(group, replace(BLUR, noticed_after=noticed_after), ["feed"]))[0] == "input"


def test_a_lone_output_is_held_against_its_input_though_that_is_far_ahead():
    group = planted(planted(ladder(), BLUR, [TOP]), replace(BLUR, noticed_after=None), ["feed"])
    assert only_incident({name: group[name] for name in ("feed", TOP)})[0] == "input"


def test_a_rung_that_alerts_after_the_decision_joins_the_incident():
    group = planted(ladder(), Fault(50, 90, "compression"), [TOP, MIDDLE])
    (_, firing), (_, end) = play(planted(group, Fault(50, 90, "compression", noticed_after=30), [LOW]), 140)
    assert (firing.stage, firing.members[LOW].condition) == ("encoder", "affected")
    assert end.alerts.keys() == set(RUNGS)


def test_a_short_fault_that_is_over_before_the_rungs_show_it_is_one_incident():
    assert only_incident(planted(ladder(delay=22), Fault(50, 53), ALL))[0] == "input"


def test_faults_that_only_arrive_together_are_told_apart():
    group = planted(ladder(delay=20), Fault(70, 74), ["feed"])
    firings = [each for _, each in play(planted(group, STARVED, [TOP])) if each.state == "firing"]
    assert sorted(each.stage for each in firings) == ["input", "rung"]


def test_a_rung_that_fails_as_the_encoder_recovers_is_its_own_incident():
    group = planted(planted(ladder(), STARVED, RUNGS), Fault(66, 76, "compression"), [TOP])
    assert [each.stage for _, each in play(group) if each.state == "firing"] == ["encoder", "rung"]


@pytest.mark.parametrize(("names", "stage"), [(RUNGS, "encoder"), ([LOW], "rung")])
def test_a_fault_that_returns_at_once_is_the_same_incident(names, stage):
    group = planted(planted(ladder(), STARVED, names), Fault(66, 76, "compression"), names)
    assert only_incident(group)[0] == stage


def test_a_rung_that_notices_a_soft_input_now_and_then_adds_no_incident():
    group = planted(ladder(), Fault(50, 90), ALL[:2])
    assert only_incident(planted(planted(group, BLUR, [MIDDLE]), Fault(70, 80), [MIDDLE]))[0] == "input"


@pytest.mark.parametrize("names", [ALL[:3], RUNGS[:2]])
def test_a_rung_that_is_starved_during_a_long_blur_is_told_of(names):
    group = planted(planted(ladder(), Fault(30, 110), names), Fault(70, 80, "compression"), [LOW])
    firings = [each for _, each in play(group) if each.state == "firing"]
    assert [list(each.alerts) for each in firings] == [list(names), [LOW]]


def test_a_long_fault_of_one_rung_hides_no_other():
    group = planted(planted(ladder(), Fault(30, 110, "compression"), [LOW]), Fault(70, 80), ALL[:3])
    assert [each.message for _, each in play(group) if each.state == "firing"] == [
        "news: only 240p: that rung is starved",
        "news: soft in the input and in 720p and 480p: before the encoder; 240p has another alert",
    ]


@pytest.mark.parametrize(
    ("change", "said"), [({"lost_at": 20}, "is down"), ({"learns_until": 99}, "is still learning")]
)
def test_an_input_that_cannot_be_judged_is_said_and_not_guessed(change, said):
    group = planted(ladder(), BLUR, RUNGS)
    group["feed"] = replace(group["feed"], **change)
    assert only_incident(group) == (
        "unknown",
        f"soft in every rung: the encoder or before it; the input {said}",
    )


@pytest.mark.parametrize(("fault", "stage"), [(STARVED, "encoder"), (BLUR, "unknown")])
def test_without_an_input_only_starvation_is_laid_on_the_encoder(fault, stage):
    assert only_incident(planted(ladder(with_input=False), fault, RUNGS))[0] == stage


def test_the_wait_is_bounded():
    (at, firing), *_ = play(planted(ladder(delay=25, wait=10), BLUR, ["feed"]))
    assert at == 51 + 10
    assert {firing.members[name].condition for name in RUNGS} == {"behind"}


def test_an_outage_of_every_rung_is_one_incident():
    group, incidents = ladder(), Incidents()
    incidents.note(Roster({}, {name: each.member for name, each in group.items()}), 0)
    found = []
    for now in range(130):
        for name, each in group.items():
            each.lost_at = 50 if name in RUNGS else None
            for record in each.records(name, now - each.delay):
                incidents.note(record, now)
            if name in RUNGS and now - each.delay == 80:
                start = 49 - each.joins
                incidents.note(
                    Alert(name, name, "stream_down", "firing", "unknown", start, start + 30, ""), now
                )
        found += incidents.due(now)
    assert [each.message for each in found] == [
        "news: down in every rung but not the input: the encoder or its origin"
    ]


def test_a_multiplex_that_is_starved_whole_is_one_incident():
    group = multiplex()
    assert only_incident(planted(group, STARVED, group)) == (
        "multiplex",
        "starved in every programme at once: the multiplexer",
    )


def test_programmes_share_no_soft_source():
    group = multiplex()
    firings = [each for _, each in play(planted(group, BLUR, group)) if each.state == "firing"]
    assert [(each.stage, each.affected) for each in firings] == [("programme", (name,)) for name in group]


def test_one_starved_programme_is_named():
    group = planted(multiplex(), STARVED, ["mux/programme-2"])
    assert only_incident(group) == ("programme", "only programme-2: that programme is starved")


def test_a_record_is_restored_from_its_json():
    (_, firing), _ = play(planted(ladder(), BLUR, ALL))
    assert Incident.restored(firing.as_dict()) == firing


@pytest.mark.parametrize(
    ("change", "by"),
    [
        ({}, "content"),
        ({"stamp": 7000.0}, "timestamps"),
        ({"stamp": 7009.0}, "content"),  # near enough to seem shared
        ({"is_still": True, "date": 1e9}, "date"),
        ({"is_still": True}, "arrival"),
    ],
)
def test_the_delay_is_found_by_the_surest_means(change, by):
    group = planted(ladder(), STARVED, [TOP])
    group["feed"], group[TOP].date = replace(group["feed"], **change), 1e9
    (_, firing), *_ = play(group)
    feed, low = firing.members["feed"], firing.members[LOW]
    assert (feed.aligned_by, feed.delay) == (by, None if by == "arrival" else -14)
    assert (low.aligned_by, low.delay) == ("timestamps", 4)
    assert firing.message.endswith("the input could not be aligned") == (by == "arrival")


def test_a_delay_that_is_set_wins():
    group = planted(ladder(), STARVED, [TOP])
    group[TOP].member = replace(group[TOP].member, delay=13)
    feed = play(group)[0][1].members["feed"]
    assert (feed.aligned_by, feed.delay) == ("setting", -13)


def test_an_incident_that_outlives_a_restart_lasts_as_long_as_its_alert():
    (_, firing), *_ = play(planted(ladder(), STARVED, [TOP]))
    restart = firing.time + timedelta(seconds=60)
    alert = Alert(TOP, firing.alerts[TOP], "blur", "firing", "compression", -7, 0, "", time=restart)
    incidents = Incidents([firing], [alert])
    incidents.note(Roster({}, {name: each.member for name, each in ladder().items()}), 0)
    # Stream time starts only at the first picture, which here takes 6 s to come.
    incidents.note(replace(alert, state="resolved", t=13, time=restart + timedelta(seconds=19)), 19)
    assert "over after 26.0 s" in incidents.due(19, is_last=True)[-1].message
