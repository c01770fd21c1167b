"""The manual's links lead somewhere, and its command lines use commands and flags that exist."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from blurwatch.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = typer.main.get_command(app).commands


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_within_the_project_resolve(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []


def command_lines(text):
    """The arguments of each `blurwatch` command in the shell blocks of a page."""
    for block in re.findall(r"^```(?:sh|console)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        for line in block.replace("\\\n", " ").splitlines():
            for arguments in re.findall(r"(?:^|\$ |\| |bin/)blurwatch ([^|>]*)", line):
                yield shlex.split(arguments, comments=True)


def unknown_words(arguments):
    """The command if there is none of that name, or else the flags that it does not take."""
    name, *rest = arguments
    if name not in COMMANDS:
        return [name]
    flags = {flag for option in COMMANDS[name].params for flag in (*option.opts, *option.secondary_opts)}
    return [word for word in rest if re.match(r"--?[a-z]", word) and word.partition("=")[0] not in flags]


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_command_lines_use_real_commands_and_flags(page):
    assert [word for line in command_lines(page.read_text()) for word in unknown_words(line)] == []


@pytest.mark.parametrize("name", ["README.md", "docs/first-camera.md", "docs/check-encoder.md"])
def test_the_opening_pages_have_command_lines_to_check(name):
    assert any(command_lines((ROOT / name).read_text()))


def test_a_wrong_command_or_flag_is_found():
    page = """
```console
$ blurwatch wach a.mp4
blurwatch: some output
$ ffmpeg -i a.mov - | blurwatch watch - --json --rank | head -1  # --comment
$ .venv/bin/blurwatch report a.mp4 \\
    -x a.html
```
"""
    assert [unknown_words(line) for line in command_lines(page)] == [["wach"], ["--rank"], ["-x"]]
