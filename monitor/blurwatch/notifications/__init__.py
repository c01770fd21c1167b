"""Tells webhooks, and the services that Apprise knows, of alerts."""

from blurwatch.notifications.notifier import Counts, Notifier
from blurwatch.notifications.target import Target

__all__ = ["Counts", "Notifier", "Target"]
