"""Sends alerts to webhooks, chat, mail, MQTT and the services that Apprise knows, and sends the heartbeat."""

from blurwatch.notifications.notifier import Counts, Notifier
from blurwatch.notifications.target import Target

__all__ = ["Counts", "Notifier", "Target"]
