"""The examples name example.com, and are only ever validated."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import apprise
import pytest

from blurwatch.config import load_config, schema
from tests.support.command import call, run
from tests.support.metrics import busy_metrics
from tests.support.requirements import require_program
from tests.support.web import samples

ROOT = Path(__file__).parents[2]
CONFIGS = ROOT / "configs"
SECRET = "hunter2#@/?%"
UNIT = (CONFIGS / "blurwatch.service").read_text()
PANELS = json.loads((CONFIGS / "grafana-dashboard.json").read_text())["panels"]


def promtool(*arguments):
    command = [require_program("promtool", "prometheus"), *arguments]
    result = subprocess.run(command, cwd=CONFIGS, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def set_secrets(monkeypatch, text):
    for name in re.findall(r"\$\{(\w+)\}", text):
        monkeypatch.setenv(name, SECRET)


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.name)
def test_each_configuration_is_valid(path, monkeypatch):
    set_secrets(monkeypatch, path.read_text())
    result = call("check-config", path)
    assert (result.returncode, "is valid" in result.stdout) == (0, True), result.stderr
    assert "hunter2" not in result.stdout + result.stderr
    assert "no stream matches" not in result.stderr
    for target in load_config(path).notifications:
        assert target.kind == "webhook" or apprise.Apprise.instantiate(target.url).password == SECRET


def test_the_manual_has_a_valid_example_and_every_key(tmp_path, monkeypatch):
    manual = (ROOT / "docs/configuration.md").read_text()
    set_secrets(monkeypatch, manual)
    (tmp_path / "site.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    assert load_config(tmp_path / "site.toml").streams
    tables = (schema.StreamTable, schema.History, schema.Notification, schema.Serve)
    assert [key for table in tables for key in table.model_fields if f"`{key}`" not in manual] == []


def test_prometheus_accepts_the_scrape_configuration_and_the_rules():
    promtool("check", "config", "prometheus.yml")
    promtool("check", "rules", "prometheus-rules.yml")


def test_every_rule_fires_when_it_should():
    promtool("test", "rules", "prometheus-rules.test.yml")
    rules = re.findall(r"- alert: (\w+)", (CONFIGS / "prometheus-rules.yml").read_text())
    tested = re.findall(r"alertname: (\w+)", (CONFIGS / "prometheus-rules.test.yml").read_text())
    assert rules == list(dict.fromkeys(tested))


def named_and_real(path):
    real = {sample.name for sample in samples(busy_metrics().exposition().decode())}
    return set(re.findall(r"blurwatch_\w+", path.read_text())), {
        n for n in real if n.startswith("blurwatch_")
    }


@pytest.mark.parametrize("name", ["prometheus-rules.yml", "grafana-dashboard.json"])
def test_every_metric_that_is_named_exists(name):
    named, real = named_and_real(CONFIGS / name)
    assert named and named <= real


def test_the_manual_lists_exactly_the_metrics():
    named, real = named_and_real(ROOT / "docs/prometheus.md")
    assert named == real


def test_the_dashboards_queries_are_valid(tmp_path):
    queries = [target["expr"].replace("$__rate_interval", "1m") for p in PANELS for target in p["targets"]]
    rules = [{"record": f"query{number}", "expr": query} for number, query in enumerate(queries)]
    (tmp_path / "queries.yml").write_text(json.dumps({"groups": [{"name": "panels", "rules": rules}]}))
    promtool("check", "rules", tmp_path / "queries.yml")


def test_the_units_commands_are_ours_and_its_history_is_writable(monkeypatch):
    for command in re.findall(r"Exec\w+=/opt/blurwatch/bin/blurwatch (.*)", UNIT):
        assert run(*shlex.split(command), "--help").returncode == 0
    set_secrets(monkeypatch, (CONFIGS / "cameras.toml").read_text())
    state = Path("/var/lib", re.search(r"StateDirectory=(.*)", UNIT)[1])
    assert load_config(CONFIGS / "cameras.toml").history_path.parent == state


def test_systemd_accepts_the_unit(tmp_path):
    unit = tmp_path / "blurwatch.service"
    unit.write_text(UNIT.replace("/opt/blurwatch/bin/blurwatch", sys.executable))
    command = [require_program("systemd-analyze", "systemd"), "verify", "--man=no", unit]
    result = subprocess.run(command, capture_output=True, text=True, env={"PATH": os.defpath})
    assert (result.returncode, "blurwatch.service" in result.stderr) == (0, False), result.stderr
