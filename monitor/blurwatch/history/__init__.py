"""The history: statistics, alerts, snapshots and baselines in one SQLite file."""

from blurwatch.history.reader import HistoryReader
from blurwatch.history.retention import Retention
from blurwatch.history.schema import HistoryError
from blurwatch.history.writer import History

__all__ = ["History", "HistoryError", "HistoryReader", "Retention"]
