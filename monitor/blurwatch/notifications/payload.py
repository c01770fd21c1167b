"""A message as JSON for programs, and as words for people."""

import base64
import json
import re

from blurwatch.history.outbox import Message
from blurwatch.outputs.text import count, printable

# Mentions, which chat services act on even in plain text. A zero-width space after the sign disables them.
_MENTION = re.compile(r"@(?=\w)|<(?=[!@#])")


def as_json(message: Message, *, with_picture: bool) -> str:
    body = {**message.alert, "labels": dict(message.labels), "delivery_id": message.id}
    body["folded"] = message.folded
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
    lines = [message.alert["message"]]
    if "time" in message.alert:
        lines.append(f"Time: {message.alert['time']}")
    lines += [f"{key}: {value}" for key, value in message.labels.items()]
    if message.folded:
        lines.append(f"{count(message.folded, 'earlier notification')} folded into this one.")
    return "\n".join(map(_inert, lines))


def _inert(line: str) -> str:
    return _MENTION.sub("\\g<0>\u200b", printable(line))
