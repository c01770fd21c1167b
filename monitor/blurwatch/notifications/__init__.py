"""Sends alerts to webhooks, and to the services that Apprise knows."""

from blurwatch.notifications.notifier import Counts, Notifier
from blurwatch.notifications.target import Target

__all__ = ["Counts", "Notifier", "Target"]
