"""Parses YAML or JSON with every value as text, so that a camera called 007 or `on` keeps its name."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import yaml

from blurwatch.setup.inventory import SetupError, with_variables

_MERGE = "tag:yaml.org,2002:merge"
_VARIABLE_TAGS = ("!secret", "!env", "!env_var")
_ADVICE_BY_LINE = {
    "^```": "remove the ``` lines that were pasted with it",
    "[\\xa0\\u2000-\\u200d]": "it or the line above holds an invisible or no-break space; type it again",
    r"^ *//": "a comment starts with #",
    r"\t": "use spaces, not tabs",
}


@dataclass(frozen=True, slots=True)
class Elsewhere:
    """A value such as `!include FILE`, which the file does not hold."""

    tag: str
    line: int


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        """Refuses a repeated key, of which YAML parsers would silently drop a camera."""
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != _MERGE:
                if key.value in seen:
                    raise SetupError(f"line {key.start_mark.line + 1}: this key is already set")
                seen.add(key.value)
                key.tag = self.DEFAULT_SCALAR_TAG
        return node


def _tagged(_: yaml.SafeLoader, node: yaml.Node) -> str | Elsewhere:
    name = re.match(r"[A-Za-z_][\w-]*", node.value, re.ASCII) if isinstance(node.value, str) else None
    if name and node.tag.lower() in _VARIABLE_TAGS:
        variable = name[0].upper() if node.tag == "!secret" else name[0]
        return f"${{{variable.replace('-', '_')}}}"
    # What follows a "!" may also be a password that wanted quotes.
    return Elsewhere(node.tag if node.tag.startswith("!include") else "a ! tag", node.start_mark.line + 1)


_Loader.add_implicit_resolver(_MERGE, re.compile("<<$"), ["<"])
_Loader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile("(?:~|null|Null|NULL|)$"), [*"~nN", ""])
_Loader.add_constructor(None, _tagged)


def parse(text: str) -> object:
    """Raises a SetupError that quotes nothing, as the parser's own messages may show a password."""
    with suppress(ValueError, RecursionError):  # JSON may be indented by tabs, which YAML forbids
        return json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=_without_repeats)
    try:
        documents = [each for each in yaml.load_all(text, _Loader) if each is not None]
    except yaml.MarkedYAMLError as error:
        place = error.problem_mark.line if error.problem_mark else 0
        near = "\n".join(text.split("\n")[max(0, place - 1) : place + 1])
        raise SetupError(f"line {place + 1}: not valid YAML: {_advice(error.problem or '', near)}") from None
    except SetupError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError):
        raise SetupError("not valid YAML: it holds a control character, or is too deeply nested") from None
    if len(documents) > 1:
        raise SetupError("it holds several YAML documents; give a file with one")
    return documents[0] if documents else None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(mapping := dict(pairs)) < len(pairs):
        raise ValueError  # the YAML parser will name the line
    return mapping


def _advice(problem: str, near: str) -> str:
    if "undefined alias" in problem:
        return "this *alias has no &anchor above it; put a value that starts with * in quotes"
    fitting = (
        advice for pattern, advice in _ADVICE_BY_LINE.items() if re.search(pattern, near, re.MULTILINE)
    )
    return next(fitting, "check the indentation, and put a value with special characters in quotes")


def _present(value: object) -> object:
    if isinstance(value, Elsewhere):
        raise SetupError(f"line {value.line}: {value.tag} is not followed; put the value itself in its place")
    return value


def table(value: object, what: str) -> dict[str, object]:
    """Returns a mapping, which may be missing. Raises SetupError for anything else."""
    if _present(value) is None:
        return {}
    if not isinstance(value, dict):
        raise SetupError(f"{what} should hold keys and values")
    return {str(key): item for key, item in value.items()}


def items(value: object) -> list[object]:
    """Returns a list, of which a single item may stand alone."""
    return value if isinstance(value, list) else [] if _present(value) is None else [value]


def text(value: object) -> str:
    """Returns a value with its variables as the configuration writes them, or nothing if it is not text."""
    value = _present(value)
    return with_variables(value.strip()) if isinstance(value, str) else ""


def switch(value: object, default: bool) -> bool:
    word = str(_present(value)).lower()
    return word in ("true", "yes", "on", "y", "1") or (
        default and word not in ("false", "no", "off", "n", "0")
    )
