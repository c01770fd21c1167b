"""Tells webhooks, and the services that Apprise knows, of alerts."""

from blurwatch.outputs.notify.notifier import Counts, Notifier
from blurwatch.outputs.notify.target import Target

__all__ = ["Counts", "Notifier", "Target"]
