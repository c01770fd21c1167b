import codecs
import inspect
import os
from unittest.mock import patch
from urllib.parse import parse_qs, unquote, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blurwatch.cli.watch import watch
from blurwatch.config import schema, secrets
from blurwatch.records import Region
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.settings import Settings
from blurwatch.sources import SourceOptions, redact
from blurwatch.sources.address import parse_url

GATE = '[streams.gate]\nsource = "rtsp://gate.example.com/main"\n'


def test_every_option_reaches_the_spec(load):
    (stream,) = load(
        GATE + 'transport = "udp"\ntimeout = 3\nreconnect = false\ndown_after = 7\nfollow = true\n'
        "sensitivity = 2\nmin_duration = 1\nroi = [0, 0, 1, 0.5]\nmasks = [[0, 0, 0.1, 0.1]]\n"
        "limits.qp = 40\nanalyse_fps = 5\nkeyframes_only = true\nthreads = 2\nlabels.floor = 3\nduration = 9"
    ).streams
    assert stream.spec([stream.address]) == StreamSpec(
        "gate",
        "rtsp://gate.example.com/main",
        SourceOptions("udp", follow=True, timeout=3, keyframes_only=True, threads=2),
        Settings(2, 1, Region(0, 0, 1, 0.5), (Region(0, 0, 0.1, 0.1),), {"qp": 40}),
        duration=9,
        analyse_fps=5,
        labels={"floor": "3"},
        reconnect=False,
        down_after=7,
    )


def test_every_stream_flag_has_a_key():
    of_the_whole_run = "sources config names as_json frames csv db serve without_token fail_on_alert"
    of_the_whole_run += " workers ray trial"
    flags = {name.removeprefix("no_") for name in inspect.signature(watch).parameters}
    assert flags - set(of_the_whole_run.split()) <= set(schema.Defaults.model_fields)


def test_a_stream_overrides_the_defaults_and_can_take_them_back(load):
    defaults = "[defaults]\ntimeout = 3\nsensitivity = 2\nanalyse_fps = 5\nlimits = {qp = 40, haar = 5}\n"
    own = "sensitivity = 1\nanalyse_fps = false\nlimits = {qp = false, bbd = 20}"
    (stream,) = load(defaults + GATE + own).streams
    assert stream.options == {"timeout": 3, "sensitivity": 1, "limits": {"haar": 5, "bbd": 20}}


def test_paths_are_relative_to_the_file(load, tmp_path):
    config = load('history.path = "h.db"\nstreams.a.source = "clips/a.ts"\nstreams.b.source = "-"')
    assert config.history_path == tmp_path / "h.db"
    assert [stream.address for stream in config.streams] == [str(tmp_path / "clips/a.ts"), "-"]


def test_the_url_decides_the_kind_of_target(load):
    config = load('[notifications]\na.url = "https://example.com/hook"\nb.url = "mqtt://example.com/topic"')
    assert [target.kind for target in config.notifications] == ["webhook", "apprise"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8-sig"),
        (b"", "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-32"),
    ],
)
def test_however_it_was_saved(load, mark, encoding, newline):
    text = GATE + 'labels.site = "Zürich"\n'
    assert load(mark + text.replace("\n", newline).encode(encoding)) == load(text)


@given(
    st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1)
    | st.text("#@/?:%41&+ $'{}", min_size=1)
)
def test_any_password_arrives_whole_and_is_never_shown(password):
    with patch.dict(os.environ, SECRET=password):
        in_login = secrets.expand("rtsp://admin:${SECRET}@cam.example.com/a")
        in_query = secrets.expand("https://cam.example.com/a?token=${SECRET}")
    for address in (in_login, secrets.with_login("rtsp://cam.example.com/a", "admin", password)):
        parts = urlsplit(parse_url(address).for_ffmpeg())
        assert (parts.hostname, unquote(parts.password)) == ("cam.example.com", password)
        assert redact(address) == "rtsp://admin:***@cam.example.com/a"
    assert parse_qs(urlsplit(in_query).query) == {"token": [password]}


@pytest.mark.parametrize(
    ("keys", "address"),
    [
        ('source = "rtsp://example.com/a"', "rtsp://u:p%23@example.com/a"),
        ('source = "rtsp://me@example.com/a"', "rtsp://me:p%23@example.com/a"),
        ('source = "rtsp://me:own@example.com/a"', "rtsp://me:own@example.com/a"),
        ('source = "rtsp://example.com/a"\npassword = "$${X}"', "rtsp://u:%24%7BX%7D@example.com/a"),
        ('source = "https://example.com/a"\nusername = ""', "https://example.com/a"),
        ('source = "srt://example.com:9000?passphrase=${LOGIN}"', "srt://example.com:9000?passphrase=a:b/c"),
        ('source = "rtsp://${LOGIN}@${HOST}/a"', "rtsp://a:b%2Fc@example.com:8554/a"),
    ],
)
def test_which_login_a_source_gets(load, monkeypatch, keys, address):
    monkeypatch.setenv("LOGIN", "a:b/c\r")
    monkeypatch.setenv("HOST", "example.com:8554")
    config = load(f'[defaults]\nusername = "u"\npassword = "p#"\n[streams.a]\n{keys}')
    assert config.streams[0].address == address
    assert "example.com" not in repr(config)
