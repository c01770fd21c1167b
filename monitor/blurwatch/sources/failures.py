"""Turns what goes wrong in a feed into the error that a caller gets."""

from av.error import FFmpegError

from blurwatch.sources.address import STDIN, redact
from blurwatch.sources.contract import Denied, Missing, SourceError, Unreadable

FAILURES = (Unreadable, FFmpegError, OSError)


def source_error(address: str, error: Unreadable | FFmpegError | OSError) -> SourceError:
    """Raise it outside the `except` block, so that it has no context: FFmpeg's errors hold the password."""
    if isinstance(error, Unreadable):
        cause = str(error)
    else:
        cause = (
            "no such file" if isinstance(error, FileNotFoundError) else f"cannot be read: {error.strerror}"
        )
    shown = "standard input" if address == STDIN else redact(address)
    return SourceError(f"{shown}: {cause}", cause, isinstance(error, Denied), isinstance(error, Missing))
