import pytest

from blurwatch.cli.plan import Request, make_plan
from blurwatch.cli.reloading import Reloader

SITE = """
workers = 3
history.path = "site.db"
serve.listen = 9464
[defaults]
timeout = 3
username = "viewer"
password = "hunter2"
[streams.gate]
source = "rtsp://gate.example.com/main"
sensitivity = 2
limits = { qp = 40, haar = 5 }
labels.site = "north"
"""


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.delenv("BLURWATCH_TOKEN", raising=False)
    (tmp_path / "site.toml").write_text(SITE)
    return tmp_path / "site.toml"


def test_flags_win(site, tmp_path):
    options = {"sensitivity": 0.5, "limits": {"qp": 30}}
    plan = make_plan(Request(site, options=options, db=tmp_path / "own.db", serve="0", workers=0))
    settings = plan.specs["gate"].settings
    assert (settings.sensitivity, settings.limits) == (0.5, {"qp": 30, "haar": 5})
    assert (plan.config.history_path.name, plan.endpoint.port, plan.config.workers) == ("own.db", 0, 0)


def test_typed_sources_join_with_the_defaults_but_not_their_login(site):
    specs = make_plan(Request(site, ["gate.mp4", "other=rtsp://example.com/a"])).specs
    assert list(specs) == ["gate", "gate-2", "other"]
    assert (specs["other"].address, specs["other"].options.timeout) == ("rtsp://example.com/a", 3)


def test_a_typed_name_tries_a_streams_settings_on_another_source(site):
    (spec,) = make_plan(Request(site, ["gate=recording.mp4"])).specs.values()
    assert (spec.address, spec.settings.sensitivity, spec.labels) == ("recording.mp4", 2, {"site": "north"})


def test_the_token_comes_from_the_file_or_else_the_environment(site, monkeypatch):
    site.write_text(SITE.replace("9464", '"0.0.0.0:9464"'))
    with pytest.raises(ValueError, match=r"site\.toml: serve\.listen: .* needs a token"):
        make_plan(Request(site))
    assert make_plan(Request(site, without_token=True)).endpoint.token is None
    monkeypatch.setenv("BLURWATCH_TOKEN", "e" * 16)
    assert make_plan(Request(site)).endpoint.token == "e" * 16
    site.write_text(f'serve.token = "{"f" * 16}"\n{SITE}')
    assert make_plan(Request(site)).endpoint.token == "f" * 16


def reloader(request):
    applied, said = [], []
    return Reloader(request, make_plan(request), applied.append, said.append), applied, said


def test_a_reload_says_what_changed_and_what_waits_for_a_restart(site):
    reloading, applied, said = reloader(Request(site, options={"timeout": 8}))
    added = '[streams.yard]\nsource = "yard.ts"\n[notifications.chat]\nurl = "https://example.com"'
    site.write_text("history.stats_days = 1\n" + SITE.replace("hunter2", "new").replace("9464", "1") + added)
    assert [(spec.name, spec.options.timeout) for spec in reloading.reload()] == [("gate", 8), ("yard", 8)]
    assert (applied[0].retention.stats_days, applied[0].notifications[0].name) == (1, "chat")
    reloading.reload()
    assert said == [
        f"reloaded {site}: added 1 stream (yard); changed 1 stream (gate); "
        "added 1 notification target (chat); changed the retention; restart to apply serve",
        f"reloaded {site}: nothing to change; restart to apply serve",
    ]


@pytest.mark.parametrize(("content", "reason"), [("", "no streams"), (SITE + "timout = 1", "mean timeout?")])
def test_a_bad_reload_applies_nothing(site, content, reason):
    reloading, applied, said = reloader(Request(site))
    site.write_text(content)
    assert (reloading.reload(), reloading.succeeded, applied) == (None, False, [])
    assert "old configuration stays" in said[0] and reason in said[0]
    site.write_text(SITE)
    assert reloading.reload() and reloading.succeeded


def test_a_new_neighbour_does_not_change_a_files_threads(site, monkeypatch):
    monkeypatch.setattr("blurwatch.runtime.central.cores.usable_cores", lambda: 2)
    site.write_text('streams.a.source = "a.ts"\n')
    reloading, _, _ = reloader(Request(site))
    site.write_text('streams.a.source = "a.ts"\nstreams.b.source = "b.ts"')
    assert [spec.options.threads for spec in reloading.reload()] == [7, 1]
