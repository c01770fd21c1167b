"""Puts the commands together, and turns whatever goes wrong into one line and an exit status."""

from collections.abc import Sequence
from typing import Annotated

import typer

import blurwatch
from blurwatch.cli.alerts import alerts
from blurwatch.cli.bench import bench
from blurwatch.cli.check_config import check_config
from blurwatch.cli.demo import demo
from blurwatch.cli.init import init
from blurwatch.cli.notify import notify_test
from blurwatch.cli.options import GroupedCommand
from blurwatch.cli.process import Interrupted, Status
from blurwatch.cli.redaction import without_passwords
from blurwatch.cli.report import report
from blurwatch.cli.score import score
from blurwatch.cli.train import train
from blurwatch.cli.watch import watch

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,  # loading Rich would double the time that help takes
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (watch, init, demo, score, report, alerts, check_config, notify_test, train, bench):
    app.command(cls=GroupedCommand if command in (watch, report) else None)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"blurwatch {blurwatch.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Says when video goes soft, where, and why. To see it work, run: blurwatch demo"""


def run(arguments: Sequence[str]) -> int:
    try:
        return int(app(list(arguments) or ["--help"], prog_name="blurwatch", standalone_mode=False) or 0)
    except Interrupted:
        return Status.DONE
    except SystemExit:  # how Typer leaves on a closed pipe
        return Status.DONE
    except typer.TyperException as error:
        return _refuse(error.format_message(), arguments)
    except OSError as error:
        return _refuse(f"{error.filename or 'cannot write'}: {error.strerror}", arguments)
    except Exception as error:  # left alone it would exit with 1, which means blur
        _refuse(f"internal error: {type(error).__name__}: {error}", arguments)
        return Status.SOURCE


def _refuse(message: str, arguments: Sequence[str]) -> Status:
    from blurwatch.outputs.lines import say

    say(without_passwords(message, arguments))
    return Status.USAGE
