"""Runs the systemd unit's own shell commands, with its paths moved into a temporary folder."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

UNIT = (Path(__file__).parents[2] / "configs/blurwatch.service").read_text()


@pytest.mark.parametrize("had_secrets", [True, False])
def test_a_reload_is_refused_once_the_secrets_have_changed(tmp_path, had_secrets):
    def run(key):
        line = re.search(rf"^{key}=(.*)", UNIT, re.MULTILINE)[1]  # the first, which comes before the signal
        line = line.replace("%t/blurwatch", str(tmp_path)).replace("/etc/blurwatch", str(tmp_path))
        return subprocess.run(shlex.split(line.replace("%%", "%")), capture_output=True, text=True)

    if had_secrets:
        (tmp_path / "environment").write_text("KEY=old\n")
    assert [run(key).returncode for key in ("ExecStartPre", "ExecReload")] == [0, 0]
    (tmp_path / "environment").write_text("KEY=old\nOTHER=new\n")
    refused = run("ExecReload")
    assert (refused.returncode, "systemctl restart" in refused.stderr) == (1, True)
    assert [run(key).returncode for key in ("ExecStartPre", "ExecReload")] == [0, 0]
