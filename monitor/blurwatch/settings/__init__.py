"""The settings of a stream, each declared once in `stream.py`.

The flags, the configuration's keys, the range checks and the defaults all come from there. `--help` loads
this package, so it imports nothing heavy.
"""

from blurwatch.settings.declaration import Purpose, Setting
from blurwatch.settings.stream import SETTINGS, Content, RunOptions, Settings, SourceOptions, Transport

__all__ = [
    "SETTINGS",
    "Content",
    "Purpose",
    "RunOptions",
    "Setting",
    "Settings",
    "SourceOptions",
    "Transport",
]
