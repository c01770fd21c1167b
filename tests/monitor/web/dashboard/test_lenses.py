"""The table of lenses."""

import csv
import io
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect

from blurwatch.records import Change
from blurwatch.records.status import Connection
from blurwatch.web.dashboard.lenses.evidence import Evidence, Span
from blurwatch.web.dashboard.lenses.findings import weekly_trend
from tests.support.browser import open_page
from tests.support.dashboard import api
from tests.support.lenses import fault, lens_table, seen, store_alert, store_days, writing
from tests.support.web import request

AWKWARD = '=1+1 <b>"门"</b>, 2'
# In the order that the table must give them.
FINDINGS = {
    "taped": "covered",
    "smudged": "soft_lens",
    "dusty": "soft_lens",
    "dusty and starved": "soft_lens",
    "new and soft": "soft_now",
    "greying": "softening",
    "dew": "soft_at_times",
    "night": "soft_at_times",
    "no qp": "bitrate",
    "starved": "bitrate",
    "down": "no_view",
    "wiped": "recovered",
    "connecting": "unmeasured",
    AWKWARD: "sharp",
}


def rising(to, days=28):
    return [1 + (to - 1) * day / (days - 1) for day in range(days)]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    history = tmp_path_factory.mktemp("lenses") / "history.db"
    with writing(history) as db:
        for name in ("dusty", "down", "wiped"):
            store_days(db, name, rising(1.27))
        store_days(db, "dusty and starved", rising(1.2), starved=600, qp=31)
        store_days(db, "greying", rising(1.09))
        store_days(db, "night", [1.0] * 28, median=1.6)
        store_days(db, "starved", [1.0] * 28, median=2.5, starved=1200, qp=44)
        store_days(db, "no qp", [2.0] * 5, qp=None)
        store_alert(db, fault("no qp", "compression", hours_ago=200), 199.9)
        for name in ("smudged", "dew", AWKWARD, "removed"):
            store_days(db, name, [1.0] * 28)
        for hours_ago in (20, 44, 68, 24 * 20):
            store_alert(db, fault("dew", hours_ago=hours_ago), 2)
        store_alert(db, fault(AWKWARD, hours_ago=9), 5, not_a_fault=1)
    now = {"taped": 3, "dusty": 1.3, "dusty and starved": 1.2, "new and soft": 1.5, "night": 1.6, "dew": 1.9}
    records = [each for name in FINDINGS if name != "connecting" for each in seen(name, now.get(name, 1.0))]
    records += [*seen("starved", 2.5, 44), *seen("starved", 2.5, 44), Connection("down", False, 0)]
    records += [fault("taped", kind="covered"), fault("dew"), fault("no qp", "compression")]
    records += [fault("smudged", evidence={"softness": Change(1, 1.7)})]
    labels = {name: {"site": "north" if name.startswith("d") else "@south"} for name in sorted(FINDINGS)}
    with lens_table(labels, *records, history=history) as site:
        yield site


def rows(site, **query):
    return {row["stream"]: row for row in api(site.url, "lenses", **query)["lenses"]}


def test_soft_lenses_come_first_and_are_told_from_all_else(site):
    assert [(name, row["finding"]) for name, row in rows(site).items()] == list(FINDINGS.items())


def test_slow_dirt_shows_in_its_figures_though_it_never_alerted(site):
    dusty = rows(site)["dusty"]
    assert dusty.items() >= {"softness": 1.27, "softness_now": 1.3, "alert_hours": 0, "qp": 24}.items()
    assert dusty["trend"] == pytest.approx(0.07, abs=0.002)
    assert dusty["daily"] == pytest.approx(rising(1.27), abs=1e-3)


def test_hours_are_those_of_the_period_without_what_was_not_a_fault(site):
    month, week = rows(site), rows(site, days=7)
    assert [month["dew"]["lens_hours"], week["dew"]["lens_hours"]] == pytest.approx([8, 6], abs=0.1)
    assert week["no qp"]["bitrate_hours"] == pytest.approx(168, abs=0.2)
    assert month[AWKWARD]["alert_hours"] == 0


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 9))), st.integers(0, 15), st.integers(15, 40))
def test_overlapping_alerts_count_once(alerts, since, until):
    spans = [Span("source", began * 3600, (began + length) * 3600) for began, length in sorted(alerts)]
    hours = {hour for began, length in alerts for hour in range(began, began + length)}
    counted = Evidence({}, None, spans=spans).hours(since * 3600, until * 3600)
    assert counted == len(hours & set(range(since, until)))


@pytest.mark.parametrize(
    ("daily", "trend"),
    [
        ([1.0] * 10 + [1.8] + [1.0] * 3, 0),
        ([1.0, None, None, 1.03, 1.04, None, 1.06, 1.07, 1.08], 0.07),
        (rising(1.5, 14) + rising(1.13, 14), 0.07),
        ([*rising(1.5), 1.0], None),
        ([1.0, 1.1, 1.2, 1.3], None),
    ],
    ids=["a day of fog", "gaps", "since the cleaning", "just cleaned", "too few days"],
)
def test_the_trend(daily, trend):
    assert weekly_trend(daily) == pytest.approx(trend, abs=0.005)


def test_it_filters_sorts_and_limits(site):
    assert list(rows(site, label="site=north", search="DUSTY", sort="qp")) == ["dusty and starved", "dusty"]
    assert list(rows(site, sort="-stream", limit=2)) == ["wiped", "taped"]
    for order in ("softness", "-softness"):
        assert list(rows(site, sort=order))[-1] in ("connecting", "no qp")


@pytest.mark.parametrize("query", ["sort=labels", "label=north", "days=1", "days=nan", "limit=0"])
def test_a_bad_parameter_is_named(site, query):
    response = request(site.url, f"/api/v1/lenses?{query}")
    assert (response.status, query.split("=")[0] in response.text) == (400, True)


def test_the_csv_has_the_same_rows_and_no_formula(site):
    text = request(site.url, "/api/v1/lenses.csv").text
    table = list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))
    assert [row["finding"] for row in table] == list(FINDINGS.values())
    assert (table[-1]["stream"], table[-1]["label_site"]) == (f"'{AWKWARD}", "'@south")
    assert (table[2]["softness"], table[-2]["softness"]) == ("1.27", "")


def test_without_a_history_it_goes_by_what_it_remembers():
    alert = fault("cam2", "compression", hours_ago=2)
    over = replace(alert, state="resolved", time=fault("cam2", hours_ago=1.5).time)
    records = [*seen("cam10"), *seen("cam2"), *seen("soft", 1.3), *seen("starved", 2, 40), alert, over]
    with lens_table({name: {} for name in ("cam10", "cam2", "soft", "starved")}, *records) as site:
        table = api(site.url, "lenses")
    assert table["history"] is False
    assert [(row["stream"], row["finding"], round(row["alert_hours"], 1)) for row in table["lenses"]] == [
        ("soft", "soft_now", 0),
        ("starved", "bitrate", 0),
        ("cam2", "sharp", 0.5),
        ("cam10", "sharp", 0),
    ]


def test_a_lens_that_has_just_gone_soft_shows_it_at_once():
    records = [*seen("gate") * 60, *seen("gate", 2.0) * 2, fault("gate", hours_ago=0.001)]
    with lens_table({"gate": {}}, *records) as site:
        gate = rows(site)["gate"]
    assert gate.items() >= {"finding": "soft_lens", "softness": 2, "softness_now": 2}.items()
    assert gate["alert_hours"] > 0


def test_softness_that_a_new_reference_hides_counts_until_edges_sharpen(tmp_path):
    with writing(tmp_path / "history.db") as db:
        for name in ("dirty", "wiped"):
            store_days(db, name, [1.0], haar=3.6, forgotten=1.3)
    records = [*seen("dirty", haar=3.6), *seen("wiped", haar=3.0)]
    with lens_table({"dirty": {}, "wiped": {}}, *records, history=tmp_path / "history.db") as site:
        found = [(row["finding"], row["softness"], row["softness_now"]) for row in rows(site).values()]
    assert found == [("soft_lens", 1.3, 1.3), ("recovered", 1.3, 1.0)]


def test_a_history_that_cannot_be_read_is_named(tmp_path):
    with lens_table({"gate": {}}, *seen("gate"), history=tmp_path / "gone.db") as site:
        table = api(site.url, "lenses")
        assert ("no such file" in table["history_error"], table["findings"]) == (True, {"sharp": 1})
        assert request(site.url, "/api/v1/lenses.csv").status == 503


@pytest.mark.slow
def test_the_page_filters_sorts_exports_and_prints(site):
    with open_page(viewport={"width": 390, "height": 800}) as page:
        page.goto(f"{site.url}/#/lenses")
        names = page.locator(".lenses tbody a")
        expect(names).to_have_text(list(FINDINGS))
        expect(page.get_by_text("14 cameras · 4 to clean · 2 to look at")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        page.get_by_label("Label", exact=True).select_option("site=north")
        page.get_by_role("button", name="Camera").click()
        page.reload()
        expected = ["dew", "down", "dusty", "dusty and starved"]
        expect(names).to_have_text(expected)
        with page.expect_download() as saving:
            page.get_by_role("link", name="Export CSV").click()
        saved = csv.DictReader(io.StringIO(saving.value.path().read_text("utf-8-sig")))
        assert [row["stream"] for row in saved] == expected
        page.emulate_media(media="print")
        expect(page.get_by_text("the last 28 days · site=north")).to_be_visible()
        expect(page.get_by_role("button", name="Print")).to_be_hidden()
