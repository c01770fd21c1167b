"""The file that `init` writes, and how it gets there."""

import errno
import os
import socket
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blurwatch.config import load_config
from blurwatch.setup import writing
from blurwatch.setup.inventory import Camera, SetupError
from blurwatch.sources import redact
from tests.support import command
from tests.support.starting import init

SAMPLES = Path(__file__).with_name("samples")


def test_with_no_cameras_it_is_valid_and_says_what_comes_next(tmp_path):
    outcome = init(tmp_path)
    config = load_config(tmp_path / "blurwatch.toml")
    assert (config.defaults, config.listen) == ({"adaptive": True}, ("127.0.0.1", 9464))
    assert config.history_path == tmp_path / "blurwatch-history.db"
    assert "Add cameras" in outcome.out and "export BLURWATCH_TOKEN=" in outcome.out
    assert command.call("check-config", "blurwatch.toml", cwd=tmp_path).returncode == 0


def test_the_commented_keys_are_valid_too(tmp_path, monkeypatch):
    lines = init(tmp_path).text.splitlines()
    is_key = [line.startswith("# [") or (line.startswith("# ") and " = " in line) for line in lines]
    path = tmp_path / "all.toml"
    path.write_text("\n".join(line[2:] if key else line for line, key in zip(lines, is_key, strict=True)))
    monkeypatch.setenv("CAMERA_PASSWORD", "x")
    monkeypatch.setenv("BLURWATCH_READ_TOKEN", "r" * 32)
    config = load_config(path)
    assert config.streams[0].options["content"] == "camera" and config.read_token and config.notifications


@pytest.mark.parametrize("make", [Path.touch, Path.mkdir, lambda path: path.symlink_to("nowhere")])
def test_it_never_overwrites(tmp_path, make):
    make(tmp_path / "blurwatch.toml")
    outcome = init(tmp_path)
    assert (outcome.status, len(outcome.errors)) == (2, 1)
    assert [path.name for path in tmp_path.iterdir()] == ["blurwatch.toml"]


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize("has_links", [True, False])
def test_of_two_writers_the_first_keeps_its_file(tmp_path, monkeypatch, has_links):
    if not has_links:
        monkeypatch.setattr(os, "link", failing(errno.EPERM))
    writing.create(path := tmp_path / "site.toml", "first")
    with pytest.raises(SetupError, match="already exists"):
        writing.create(path, "second")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["first"]


def test_a_full_disk_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    assert init(tmp_path).errors == ["blurwatch: cannot write blurwatch.toml: No space left on device"]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["cameras.txt"], "after --from"),
        (["--from", "missing.yml"], "missing.yml: cannot be read"),
        (["--from", "rtsp://admin:hunter2@camera.example.com/1"], "--from takes a file"),
        (["--from", "a", "--onvif", "127.0.0.1"], "either"),
        (["--restream-host", "nvr"], "is for --from"),
        (["--from", "a", "--restream-host", "nvr:8554"], "the port is in the file"),
        (["-o", "missing/site.toml"], "there is no folder missing"),
        (["-o", "-"], "name of a file"),
    ],
)
def test_bad_usage_gets_one_line(tmp_path, arguments, cause):
    outcome = init(tmp_path, *arguments)
    assert outcome.status == 2 and len(outcome.errors) == 1 and cause in outcome.errors[0]


@pytest.mark.parametrize("sample", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_importing_connects_to_nothing(tmp_path, monkeypatch, sample):
    monkeypatch.setattr(socket, "socket", None)
    monkeypatch.setattr(socket, "getaddrinfo", None)
    assert init(tmp_path, "--from", sample).streams


@given(
    st.lists(
        st.text("aZ0 .-_:/@=?#$\"'\\{}[]\n\0\x1b\u2028\udc80é门😀", max_size=12)
        | st.sampled_from(["a", "a-2", '"]\n[serve', "${X}", "a:b@c"]),
        min_size=1,
        max_size=5,
    )
)
def test_any_names_give_as_many_streams_and_no_other_table(names):
    cameras = [Camera(name, f"rtsp://viewer:hunter{n}@host/{n}") for n, name in enumerate(names)]
    text, variables = writing.render(cameras, Path("site.toml"))
    tables = tomllib.loads(text)
    assert list(tables) == ["version", "defaults", "streams", "history", "serve"]
    assert len(tables["streams"]) == len(variables) == len(names)
    assert all(name.strip() and redact(name) == name for name in tables["streams"])
    assert all(variable.name.isidentifier() and variable.name.isascii() for variable in variables)
