"""Observes what is declared: commands, flags, and Python names."""

import dataclasses
import inspect
from importlib import import_module

import typer

import blurkernels
import blurwatch
from tests.release import footage
from tests.release.comparing import fields_by_type
from tests.release.product import cli, run

# Public through the manual, though in no package's `__all__`.
_DOCUMENTED = {
    "blurkernels.compilation": "is_cached warm_up",
    "blurkernels.reference": "reblur reblur_directions bbd haar haar_energies tiles edge_features",
}


def flags(_):
    root = typer.main.get_command(cli.app)
    return {name: _command(name, command) for name, command in {"": root, **root.commands}.items()}


def _command(name, command):
    options = [each for each in command.params if each.opts[0].startswith("-")]
    arguments = [each for each in command.params if each not in options]
    by_flag = {flag: each for each in options for flag in (*each.opts, *each.secondary_opts)}
    typed = " ".join(flag + " 1" * _values(each) for flag, each in by_flag.items())
    return {
        "arguments": {str(position): {"values": each.nargs} for position, each in enumerate(arguments)},
        "options": {
            flag: {"values": _values(each)} | ({"repeatable": True} if each.multiple else {})
            for flag, each in by_flag.items()
        },
        "required": [
            *(str(position) for position, each in enumerate(arguments) if each.required),
            *sorted(max(each.opts, key=len) for each in options if each.required),
        ],
        # With help the line is parsed, and nothing is run.
        "status with every flag": run(f"{name} {typed} -h --help").status,
        "status with an unknown flag": run(f"{name} --no-such-flag --help").status,
    }


def _values(option):
    return 0 if option.is_flag else option.nargs


def python_names(_):
    found = {}
    for package in (blurwatch, blurkernels):
        found |= {f"{package.__name__}.{name}": _describe(getattr(package, name)) for name in package.__all__}
    for module, names in _DOCUMENTED.items():
        for name in names.split():
            found[f"{module}.{name}"] = _describe(getattr(import_module(module), name))
    found["blurwatch.__version__"] = type(blurwatch.__version__).__name__
    return found


def _describe(thing):
    if thing is blurkernels.EdgeBlurModel:  # its docstring promises only this
        return {"load": _signature(thing.load)}
    if not inspect.isclass(thing):
        return _signature(thing)
    if issubclass(thing, Exception):
        return {"bases": {base.__name__: True for base in thing.__mro__ if base.__module__ == "builtins"}}
    described = {"attributes": {name: True for name in dir(thing) if not name.startswith("_")}}
    if dataclasses.is_dataclass(thing):
        described["fields"] = {field.name: True for field in dataclasses.fields(thing)}
        described["frozen"] = thing.__dataclass_params__.frozen
    return described | _signature(thing)


def _signature(function):
    parameters, required = {}, []
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        parameters[name] = {"kind": parameter.kind.description}
        if parameter.kind is not parameter.KEYWORD_ONLY:
            parameters[name]["position"] = position
        if parameter.default is not parameter.empty:
            parameters[name]["default"] = repr(parameter.default)
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            required.append(name)
    return {"parameters": parameters, "required": required}


def python_calls(_):
    """What the public functions return and raise."""
    luma = footage.picture(footage.SHARP)
    tiles = blurkernels.measure(luma).tiles
    functions = [name for name in blurkernels.__all__ if name.islower() and _takes_a_picture_alone(name)]
    keywords = {
        "name": "gate",
        "frames": True,
        "duration": 9,
        "follow": False,
        "transport": "udp",
        "verify_tls": False,
        "timeout": 5,
        "sensitivity": 1.5,
        "min_duration": 0.2,
        "threads": 1,
        "roi": (0, 0, 1, 0.9),
        "masks": [(0, 0, 0.1, 0.1)],
        "limits": {"qp": 50},
        "analyse_fps": 10,
        "keyframes_only": False,
        "reconnect": False,
        "perceptual": ["edge_blur"],
        "perceptual_interval": 5,
        "model": "model.json",
    }
    records = list(blurwatch.watch("faults.ts", **keywords))
    alert = next(record for record in records if isinstance(record, blurwatch.Alert))
    return {
        "kernels": {name: _form(getattr(blurkernels, name)(luma)) for name in functions},
        "tile size": tiles.size,
        "tile shapes": {field.name: getattr(tiles, field.name).shape for field in dataclasses.fields(tiles)},
        "classes": {record.type: type(record).__name__ for record in records},
        "as_dict": fields_by_type([record.as_dict() for record in records]),
        "evidence": _form(alert.evidence["reblur"]),
        "region": {field.name: True for field in dataclasses.fields(alert.region)},
        "a bad option": _raises(ValueError, lambda: blurwatch.watch("sharp.ts", sensitivity=-1)),
        "a missing file": _raises(blurwatch.SourceError, lambda: list(blurwatch.watch("missing.ts"))),
        "a bad model": _raises(ValueError, lambda: blurkernels.EdgeBlurModel.load("scores.csv")),
    }


def _takes_a_picture_alone(name):
    return _signature(getattr(blurkernels, name))["required"] == ["luma"]


def _form(value):
    if dataclasses.is_dataclass(value):
        return {field.name: _form(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, tuple):
        return [_form(item) for item in value]
    if isinstance(value, float):
        return "float"
    return f"{value.ndim}-D {value.dtype}" if hasattr(value, "ndim") else type(value).__name__


def _raises(kind, call):
    try:
        call()
    except kind:
        return f"raises {kind.__name__}"
    return "raises nothing"
