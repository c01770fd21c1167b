"""A message as JSON for programs, and as words for people."""

import base64
import json
import re
import socket
from datetime import datetime
from urllib.parse import urlencode, urlsplit

from blurwatch.history.outbox import Message
from blurwatch.outputs.text import count, printable

# Mentions, which chat services act on even in plain text. A zero-width space after the sign disables them.
_MENTION = re.compile(r"@(?=\w)|<(?=[!@#])")


def reachable_url(served: str) -> str:
    """Returns a server's address, with this machine's name for a host that stands for all its addresses."""
    parts = urlsplit(served)
    return f"http://{socket.gethostname()}:{parts.port}" if parts.hostname in ("0.0.0.0", "::") else served


def alert_url(dashboard_url: str, alert_id: str) -> str:
    return f"{dashboard_url.rstrip('/')}/#/alert?{urlencode({'id': alert_id})}"


def as_json(message: Message, *, with_picture: bool) -> str:
    body = {**message.alert, "labels": dict(message.labels), "delivery_id": message.id}
    body |= {"folded": message.folded, "silenced": message.silenced, "url": message.url}
    if with_picture and message.picture:
        body["snapshot"] = {
            "content_type": "image/jpeg",
            "base64": base64.b64encode(message.picture).decode(),
        }
    return json.dumps(body, separators=(",", ":"))


def title(message: Message) -> str:
    alert = message.alert
    state = "interrupted" if alert.get("interrupted") else alert["state"]
    words = f"[{state.upper()}] {alert['stream']}: {alert['kind'].replace('_', ' ')}"
    # Apprise escapes a body for its channel, but not every title.
    return _inert(words).replace("<", "(").replace(">", ")")


def text(message: Message) -> str:
    """The lines of `details`, and last the link, which mail and chat programs make clickable."""
    return "\n".join(filter(None, [*details(message), message.url]))


def details(message: Message) -> list[str]:
    lines = [message.alert["message"]]
    if "time" in message.alert:
        lines.append(
            f"Time: {datetime.fromisoformat(message.alert['time']).astimezone():%Y-%m-%d %H:%M:%S %Z}"
        )
    lines += [f"{key}: {value}" for key, value in message.labels.items()]
    if message.silenced:
        lines.append("It began during a silence, and has outlasted it.")
    if message.folded:
        lines.append(f"{count(message.folded, 'earlier notification')} folded into this one.")
    return [_inert(line) for line in lines]


def _inert(line: str) -> str:
    return _MENTION.sub("\\g<0>\u200b", printable(line))
