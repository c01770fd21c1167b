"""The `blurwatch` command."""

import sys
from typing import NoReturn

from blurwatch.cli import process


def main() -> NoReturn:
    process.prepare()
    from blurwatch.cli.app import run  # only now, so that an early Ctrl-C is already handled

    process.leave(run(sys.argv[1:]))
