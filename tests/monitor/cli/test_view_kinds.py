"""`covered` and `moved` in the commands that read a history or a configuration."""

import json
from contextlib import closing

import pytest

from blurwatch.config import load_config
from blurwatch.history import History
from tests.support.command import call
from tests.support.faults import fault, faulty_stream


def history_with(tmp_path, *kinds):
    with closing(History(tmp_path / "h.db")) as history:
        history.write(list(faulty_stream(*kinds)))
    return history.path


def test_alerts_are_chosen_by_kind(tmp_path):
    db = history_with(tmp_path, "covered", "blur", "moved")
    listed = call("alerts", "--db", db, "--json", "--kind", "covered", "--kind", "moved").stdout
    assert [json.loads(line)["kind"] for line in listed.splitlines()] == ["covered", "moved"]


@pytest.mark.parametrize(("kind", "status"), [("covered", 1), ("moved", 0)])
def test_a_report_fails_on_covered_and_not_on_moved(tmp_path, kind, status):
    db = history_with(tmp_path, kind)
    assert call("report", "--db", db, "-o", tmp_path / "r.html", "--fail-on-alert").returncode == status


@pytest.mark.parametrize(
    ("kinds", "warns"), [(["blur"], True), (["blur", "covered"], False), (["moved"], False)]
)
def test_a_target_chooses_them_and_is_warned_of_missing_a_blocked_lens(tmp_path, kinds, warns):
    path = tmp_path / "site.toml"
    path.write_text(f'[notifications.ops]\nurl = "http://127.0.0.1/hook"\nkinds = {kinds}')
    [target] = load_config(path).notifications
    assert [kind for kind in ("blur", "covered", "moved") if target.wants(fault(kind), {})] == kinds
    assert ('add "covered"' in call("check-config", path).stderr) == warns
