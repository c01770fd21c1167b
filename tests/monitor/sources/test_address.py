import os
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blurwatch.sources import SourceOptions, default_name, is_live, redact
from blurwatch.sources.address import parse_url


@pytest.mark.parametrize(
    ("address", "shown", "name"),
    [
        ("rtsp://admin:p#a@s/s?x@cam.lan:554/main", "rtsp://admin:***@cam.lan:554/main", "cam.lan:554/main"),
        ("rtsp://admin:123/abc@cam/main", "rtsp://admin:***@cam/main", "cam/main"),
        ("rtsp://j.doe:123/abc@cam/main", "rtsp://j.doe:***", "j.doe"),
        ("rtsp://admin:secret/main", "rtsp://admin:***", "admin"),
        ("rtsp://me@corp.example:pw@[::1]:554/a", "rtsp://me@corp.example:***@[::1]:554/a", "[::1]:554/a"),
        ("rtsp://cam/live?channel=1&subtype=0", "rtsp://cam/live?channel=1&subtype=0", "cam/live"),
        ("rtsp://cam/user=a_password=pw_channel=1", "rtsp://cam/user=a_password=***_channel=1", None),
        ("https://cdn.example/a@2x.m3u8?token=abc&e=1", "https://cdn.example/a@2x.m3u8?token=***", None),
        ("https://cdn.example/a.m3u8?c2VjcmV0==", "https://cdn.example/a.m3u8?***", "cdn.example/a.m3u8"),
        ("srt://host:9000?mode=caller&passphrase=a&b", "srt://host:9000?mode=caller&passphrase=***", None),
        ("srt://host:9000?passphrase=abc@defghijk", "srt://host:9000?passphrase=***", "host:9000"),
        ("rtmp://host/live/streamkey", "rtmp://host/live/***", "host/live"),
        ("udp://@239.0.0.1:1234", "udp://239.0.0.1:1234", "239.0.0.1:1234"),
        ("rtsp:/admin:secret@cam/main", "rtsp:***@cam/main", "main"),
        ("clips/gate 10:30.mp4", "clips/gate 10:30.mp4", "gate 10:30"),
        ("a\nb\x1b.mp4", "a\\nb\\x1b.mp4", "a\\nb\\x1b"),
        ("-", "-", "stdin"),
    ],
)
def test_addresses_are_shown_without_secrets(address, shown, name):
    assert redact(address) == shown
    assert name is None or default_name(address) == name


@settings(derandomize=True)
@given(
    password=st.text("#@/?:&=! 1aZ.é", min_size=1, max_size=12),
    host=st.sampled_from(["10.0.0.7", "cam", "cam.lan:8554", "[::1]:554"]),
)
def test_any_password_reaches_ffmpeg_whole_and_is_never_shown(password, host):
    address = f"rtsp://admin:{password}@{host}/main"
    sent = urlsplit(parse_url(address).for_ffmpeg())
    assert (unquote(sent.password), sent.path) == (password, "/main")
    assert redact(address) == f"rtsp://admin:***@{host}/main"


def test_an_escaped_password_is_not_escaped_again():
    assert parse_url("rtsp://a:p%40ss%@cam/").for_ffmpeg() == "rtsp://a:p%40ss%25@cam/"


def test_what_is_live(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    plain = SourceOptions()
    assert is_live("rtsp://cam/main", plain)
    assert is_live(str(tmp_path / "fifo"), plain)
    assert is_live("a.ts", SourceOptions(follow=True))
    assert not is_live("a.ts", plain)
    assert not is_live("https://cdn.example/a.mp4?token=1", plain)


def test_importing_the_package_loads_nothing_heavy():
    check = "import sys, blurwatch.sources; sys.exit(bool({'av', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
