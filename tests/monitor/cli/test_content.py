"""`content` on its way from a flag, a file or a keyword to the analyser's settings."""

import pytest

import blurwatch
from blurwatch.cli.plan import Request, make_plan
from blurwatch.cli.reloading import Reloader
from blurwatch.runtime.worker import pipeline
from tests.support.command import call, complaints
from tests.support.reports import Page

SITE = """
defaults.content = "camera"
streams.gate.source = "gate.ts"
streams.news = { source = "news.ts", content = "programme" }
"""


@pytest.fixture
def site(tmp_path):
    (path := tmp_path / "site.toml").write_text(SITE)
    return path


def contents(specs):
    return [spec.settings.content for spec in specs]


def test_a_stream_wins_over_the_defaults_and_the_flag_over_both(site):
    assert contents(make_plan(Request(None, ["a.ts"])).specs.values()) == ["auto"]
    assert contents(make_plan(Request(site)).specs.values()) == ["camera", "programme"]
    assert contents(make_plan(Request(site, options={"content": "auto"})).specs.values()) == ["auto", "auto"]


def test_a_reload_changes_it(site):
    said = []
    reloader = Reloader(Request(site), make_plan(Request(site)), lambda _: None, said.append)
    site.write_text(SITE.replace("camera", "auto"))
    assert contents(reloader.reload()) == ["auto", "programme"]
    assert said[0].endswith("changed 1 stream (gate)")


def test_check_config_shows_it_and_names_the_choices(site):
    assert 'news.ts, content="programme"' in call("check-config", site).stdout
    site.write_text(SITE.replace("programme", "program"))
    result = call("check-config", site)
    assert result.returncode == 2
    assert result.stderr.endswith("streams.news.content: must be 'auto', 'camera' or 'programme'\n")


@pytest.mark.parametrize("command", [["watch"], ["report", "-o", "unwritten.html"]])
def test_a_bad_flag_is_one_line(command, tmp_path):
    result = call(*command, "a.ts", "--content", "film", cwd=tmp_path)
    [line] = complaints(result.stderr)
    assert (result.returncode, "--content" in line, "programme" in line) == (2, True, True)


def test_the_report_takes_it(clean_video, tmp_path):
    output = tmp_path / "report.html"
    assert call("report", clean_video, "-o", output, "--content", "camera", "--duration", 1).returncode == 0
    assert "--content camera" in Page(output.read_text()).text


def test_the_keyword_reaches_the_analyser(clean_video, monkeypatch):
    given, analyser = [], pipeline.Analyser
    monkeypatch.setattr(pipeline, "Analyser", lambda *facts: given.append(facts[1]) or analyser(*facts))
    list(blurwatch.watch(clean_video, content="programme", duration=0.2))
    assert [settings.content for settings in given] == ["programme"]
    with pytest.raises(ValueError, match="content must be auto, camera or programme, not 'film'"):
        blurwatch.watch(clean_video, content="film")
