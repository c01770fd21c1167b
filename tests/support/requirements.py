"""Programs that some tests need. Without one they skip, or fail if BLURWATCH_REQUIRE_SERVERS is set."""

import os
import shutil
import subprocess
from functools import cache
from importlib.util import find_spec

import pytest

from tests.support.rtsp import SERVER_COMMAND


def require_rtsp_server():
    if not _has_rtsp_server():
        _missing(
            "needs GStreamer's RTSP server: apt install python3-gi gir1.2-gst-rtsp-server-1.0 "
            "gstreamer1.0-plugins-good gstreamer1.0-plugins-bad"
        )


def require_ffmpeg():
    require_program("ffmpeg")


def require_program(name, package=None):
    """Its path. Debian keeps servers in /usr/sbin, which is not on a user's PATH."""
    return (
        shutil.which(name)
        or shutil.which(name, path="/usr/sbin")
        or _missing(f"needs {name} on the PATH: apt install {package or name}")
    )


@cache
def _has_rtsp_server():
    try:
        return subprocess.run([*SERVER_COMMAND, "--check"], capture_output=True).returncode == 0
    except OSError:
        return False


def _missing(reason):
    if os.environ.get("BLURWATCH_REQUIRE_SERVERS"):
        pytest.fail(reason)
    pytest.skip(reason)


def require_cluster(namespace):
    if find_spec("ray") is None:
        _missing("needs Ray: pip install '.[ray]'")
    if not namespace.works:
        _missing("needs the right to make a network namespace, and ip: apt install iproute2")
