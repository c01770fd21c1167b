"""Helpers for declaring a command's own options, and for listing options under headings in `--help`."""

from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand

from blurwatch.settings import Purpose


def valued(flag: str, metavar: str | None, description: str, purpose: Purpose | None = None) -> Any:
    """Returns an option that takes a value. `purpose` is its heading in a `GroupedCommand`."""
    return Option(flag, metavar=metavar, help=description, show_default=False, rich_help_panel=purpose)


def switch(flag: str, description: str, purpose: Purpose | None = None) -> Any:
    """Returns an option that takes no value."""
    return Option(flag, help=description, rich_help_panel=purpose)


JsonFlag = Annotated[bool, switch("--json", "Write JSON Lines on standard output.", Purpose.OUTPUT)]


class GroupedCommand(TyperCommand):
    """A command whose help lists its options by purpose. Typer does so only with Rich, which loads slowly."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in ("Arguments", *Purpose, "Other")}
        for parameter in self.get_params(ctx):
            if row := parameter.get_help_record(ctx):
                fallback = "Arguments" if parameter.param_type_name == "argument" else "Other"
                sections[getattr(parameter, "rich_help_panel", None) or fallback].append(row)
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)
