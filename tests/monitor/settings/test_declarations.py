"""The flags, the configuration, the Python keywords and the manual all agree with the declarations."""

import inspect
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import pytest
from typer.main import get_command

import blurwatch
from blurwatch.cli.app import app, run
from blurwatch.cli.plan import Request, make_plan
from blurwatch.cli.setting_flags import only_typed, parse_flags
from blurwatch.records import Region
from blurwatch.settings import SETTINGS, Purpose, checks
from blurwatch.settings.declaration import check_values, setting, settings_of
from blurwatch.settings.stream import Labels, Limits, MetricNames, Program, Regions

MANUAL = Path(__file__).parents[3] / "docs/configuration.md"
# By type: a value, and how the command line, TOML and Python write it.
EXAMPLES = {
    float: (3.0, "3", "3", 3.0),
    int: (3, "3", "3", 3),
    Program: (3, "3", "3", 3),
    Region: (Region(0, 0, 1, 0.5), "0,0,1,0.5", "[0, 0, 1, 0.5]", (0, 0, 1, 0.5)),
    Regions: ((Region(0, 0, 1, 0.5),), "0,0,1,0.5", "[[0, 0, 1, 0.5]]", [(0, 0, 1, 0.5)]),
    Limits: ({"qp": 40}, "qp=40", "{ qp = 40 }", {"qp": 40}),
    Labels: ({"site": "north"}, None, '{ site = "north" }', None),
    MetricNames: (("edge_blur",), "edge_blur", '["edge_blur"]', "edge_blur"),
}


def example(declared, folder):
    if declared.type in EXAMPLES:
        return EXAMPLES[declared.type]
    if declared.type is bool:
        value = not declared.switches_off
        return value, None, str(value).lower(), value
    text = str(folder / "file") if declared.type is str else get_args(declared.type)[-1]
    return text, text, f"'{text}'", text


def value_in(spec, name):
    (holder,) = (each for each in (spec, spec.options, spec.settings) if hasattr(each, name))
    return getattr(holder, name)


def has_default(declared):
    return not declared.automatic and declared.default not in (None, (), {})


@pytest.mark.parametrize("name", SETTINGS)
def test_a_value_reaches_the_spec_by_key_flag_and_keyword(name, tmp_path, monkeypatch):
    monkeypatch.setattr("blurwatch.runtime.common.spec.StreamSpec.checked", lambda spec: spec)  # no model
    monkeypatch.setattr("blurwatch.runtime.central.api._records", lambda spec, frames: spec)
    declared = SETTINGS[name]
    value, typed, toml, keyword = example(declared, tmp_path)
    assert value != declared.default

    (tmp_path / "site.toml").write_text(f'[streams.a]\nsource = "-"\n{name} = {toml}')
    assert value_in(make_plan(Request(tmp_path / "site.toml")).specs["a"], name) == value
    for command in declared.commands:
        arguments = [declared.flag, *filter(None, [typed]), *(["-o", "a.html"] * (command == "report"))]
        given = get_command(app).commands[command].make_context(command, arguments).params
        options = parse_flags(only_typed({name: given[name]}))
        assert value_in(make_plan(Request(None, ["a=-"], options=options)).specs["a"], name) == value
    if declared.in_python:
        assert value_in(blurwatch.watch("-", **{name: keyword}), name) == value


def test_python_has_the_declared_keywords_defaults_and_types():
    keywords = dict(inspect.signature(blurwatch.watch).parameters)
    assert keywords.keys() - {"source", "name", "frames"} == {n for n in SETTINGS if SETTINGS[n].in_python}
    for name in keywords.keys() & SETTINGS.keys():
        declared, keyword = SETTINGS[name], keywords[name]
        if has_default(declared):
            assert (keyword.default, keyword.annotation) == (declared.default, declared.type), name
        else:
            assert keyword.default in (None, ()), name
            assert declared.type not in (bool, int, float) or keyword.annotation == declared.type | None, name


def test_the_manual_has_each_setting_with_its_flag_and_default():
    table = re.search(r"^\| Setting \|.*\n.*\n((?:\|.*\n)+)", MANUAL.read_text(), re.MULTILINE)[1]
    rows = [[cell.strip(" `") for cell in row.split("|")[1:4]] for row in table.splitlines()]
    assert {
        name: (flag, default and tomllib.loads(f"v = {default}")["v"]) for name, flag, default in rows
    } == {
        name: (each.flag if each.commands else "", each.default if has_default(each) else "")
        for name, each in SETTINGS.items()
    }


@pytest.mark.parametrize("command", ["watch", "report"])
def test_help_lists_every_option_under_its_purpose(command, capsys):
    assert run([command, "--help"]) == 0
    sections = re.findall(r"^(\w.*):\n((?:  .*\n)+)", capsys.readouterr().out, re.MULTILINE)
    headings = {
        flag: head for head, text in sections for flag in re.findall(r"(?m)^  (?:-., )?(--\S+)", text)
    }
    assert [flag for flag in headings if headings[flag] not in list(Purpose)] == ["--help"]
    for each in SETTINGS.values():
        assert headings.get(each.flag) == (each.purpose if command in each.commands else None), each.name


def test_a_declaration_gives_the_default_the_flag_and_the_check():
    @dataclass
    class Example:
        lamp_count: int | None = setting(None, Purpose.CPU, "", check=checks.between("the lamps", 1, 9))
        lit: bool = setting(True, Purpose.INPUT, "")

    assert [(each.flag, each.type, each.can_be_unset) for each in settings_of(Example).values()] == [
        ("--no-lit", bool, False),
        ("--lamp-count", int, True),
    ]
    assert Example() == Example(None, True)
    check_values(Example())
    with pytest.raises(ValueError, match=r"^the lamps must be from 1 to 9, not 10$"):
        check_values(Example(10))
