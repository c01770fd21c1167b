"""Runs `blurwatch init`, and reads what it wrote."""

import os
import re
import tomllib
from dataclasses import dataclass
from unittest.mock import patch

from blurwatch.config import load_config
from tests.support import command


@dataclass
class Outcome:
    status: int
    out: str
    errors: list[str]
    text: str

    @property
    def streams(self):
        return tomllib.loads(self.text).get("streams", {})

    @property
    def sources(self):
        return {name: table["source"] for name, table in self.streams.items()}

    @property
    def left_out(self):
        return dict(re.findall(r"left out (.*?): (.*)", "\n".join(self.errors)))


def init(folder, *arguments, env=()):
    """Also checks that no secret ("hunter…") shows, and that the variables it names make the file valid."""
    result, path = command.call("init", *arguments, cwd=folder, env=env), folder / "blurwatch.toml"
    text = path.read_text() if result.returncode == 0 else ""
    assert "hunter" not in text + result.stdout + result.stderr
    if text:
        names = re.findall(r"^#     (\w+): ", text, re.MULTILINE)
        assert all(f"export {name}=" in result.stdout for name in names if name not in env)
        with patch.dict(os.environ, dict.fromkeys(names, "x")):
            load_config(path)
    return Outcome(result.returncode, result.stdout, result.stderr.splitlines(), text)


def init_from(folder, content, *arguments, name="cameras"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return init(folder, "--from", name, *arguments)
