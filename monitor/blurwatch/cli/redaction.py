"""Keeps the passwords that were typed out of messages and out of the process list."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path


def without_passwords(message: str, arguments: Sequence[str]) -> str:
    """Masks the arguments' passwords in a message, as usage errors quote what was typed."""
    from blurwatch.sources import redact

    for argument in arguments:
        url = re.search(r"[a-zA-Z][\w+.-]*://.*", argument, re.DOTALL)
        typed = url[0] if url else argument
        if (shown := redact(typed)) != typed:
            for spelling in (typed, repr(typed)[1:-1], str(Path(typed))):
                message = message.replace(spelling, shown)
    return message


def mask_command_line() -> None:
    """Masks passwords in the process's title, which every user of the machine can read."""
    typed = sys.argv[1:]
    if not any(re.search("[:=]", argument) for argument in typed):
        return
    shown = [without_passwords(argument, [argument]) for argument in typed]
    if shown != typed:
        os.environ.setdefault("SPT_NOENV", "1")  # or it would overwrite the environment in /proc too
        from setproctitle import setproctitle

        setproctitle(" ".join(["blurwatch", *shown]).encode(errors="replace").decode())
