"""Statistics, alerts, snapshots and baselines in one SQLite file."""

from blurwatch.outputs.history.reader import HistoryReader
from blurwatch.outputs.history.retention import Retention
from blurwatch.outputs.history.schema import HistoryError
from blurwatch.outputs.history.writer import History

__all__ = ["History", "HistoryError", "HistoryReader", "Retention"]
