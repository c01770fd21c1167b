"""The detector's settings, which are declared with all the others in `blurwatch.settings`."""

from blurwatch.settings import Content, Settings

__all__ = ["Content", "Settings"]
