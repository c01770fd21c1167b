"""Posts a message as JSON."""

from blurwatch.history.outbox import Message
from blurwatch.notifications.http_client import fetch
from blurwatch.notifications.payload import as_json
from blurwatch.notifications.target import Target


def send(target: Target, message: Message) -> None:
    headers = {"Content-Type": "application/json", "Idempotency-Key": message.id, **target.headers}
    fetch(target.url, as_json(message, with_picture=True).encode(), headers, target.timeout)
