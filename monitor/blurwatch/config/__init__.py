"""The configuration file: TOML in, checked plain data out. The schema is built only when a file is read."""

from pathlib import Path

from blurwatch.config.errors import ConfigError
from blurwatch.config.loaded import Config

__all__ = ["Config", "ConfigError", "load_config"]


def load_config(path: Path) -> Config:
    """Reads the file and the environment variables that it names, or raises ConfigError."""
    from blurwatch.config.loading import load

    return load(path)
