"""The `blurwatch` command."""

import sys
from typing import NoReturn

from blurwatch.cli import process
from blurwatch.cli.redaction import mask_command_line


def main() -> NoReturn:
    process.prepare()
    mask_command_line()
    from blurwatch.cli.app import run  # only now, so that an early Ctrl-C is already handled

    process.leave(run(sys.argv[1:]))
