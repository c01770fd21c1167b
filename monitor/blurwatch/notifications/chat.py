"""Posts a message to an incoming webhook of Slack, Discord or Teams, in the form that each takes."""

import html
import json
import re
from typing import Any
from urllib.parse import parse_qs, urlsplit

from urllib3 import encode_multipart_formdata

from blurwatch.history.outbox import Message
from blurwatch.notifications import payload
from blurwatch.notifications.http_client import fetch, status_error
from blurwatch.notifications.target import Target

_JSON = "application/json"
_SLACK_LENGTH, _DISCORD_LENGTH = 3000, 2000  # characters
_TEAMS_LINES, _TEAMS_LINE_LENGTH = 12, 400  # these keep a card under 28 KB
_DISCORD_MARKUP = re.compile(r"[-\\*_~`|\[\]<>#]")
_LINK_TEXT = "See the alert"
_SUPPRESS_EMBEDS = 1 << 2


def send(target: Target, message: Message) -> None:
    lines = [payload.title(message), *payload.details(message)]
    url, content_type = target.url, _JSON
    body = _encoded({"slack": _slack, "discord": _discord, "teams": _teams}[target.kind](lines, message.url))
    if target.kind == "discord":
        url = _confirmed(url)
        if message.picture:
            body, content_type = encode_multipart_formdata(
                {
                    "payload_json": (None, body, _JSON),  # type: ignore[dict-item]
                    "files[0]": ("snapshot.jpg", message.picture, "image/jpeg"),
                }
            )
    answer = fetch(url, body, {"Content-Type": content_type, **target.headers}, target.timeout, read=1000)
    # A Teams connector answers 200, and gives the real status in words.
    if target.kind == "teams" and (failure := re.search(rb"returned HTTP error ([45]\d\d)", answer)):
        raise status_error(int(failure[1]))


def _slack(lines: list[str], url: str | None) -> dict[str, Any]:
    text = html.escape("\n".join(lines), quote=False)
    if len(text) > _SLACK_LENGTH:
        text = re.sub(r"&\w*$", "", text[: _SLACK_LENGTH - 1]) + "…"
    parts: list[dict[str, Any]] = [{"type": "plain_text", "text": text, "emoji": False}]
    if url:  # a link button would need an app that answers its clicks
        parts.append({"type": "mrkdwn", "text": f"<{html.escape(url, quote=False)}|{_LINK_TEXT}>"})
    return {
        "text": text,  # shown in push notifications
        "mrkdwn": False,
        "unfurl_links": False,
        "unfurl_media": False,
        "blocks": [{"type": "section", "text": part} for part in parts],
    }


def _discord(lines: list[str], url: str | None) -> dict[str, Any]:
    text = _DISCORD_MARKUP.sub(r"\\\g<0>", "\n".join(lines)).replace("://", ":\u200b//")
    link = f"\n<{url}>" if url else ""
    return {
        "content": _shortened(text, _DISCORD_LENGTH - len(link)) + link,
        "allowed_mentions": {"parse": []},
        "flags": _SUPPRESS_EMBEDS,
    }


def _teams(lines: list[str], url: str | None) -> dict[str, Any]:
    """Makes an Adaptive Card, which connectors and Workflows both take. A TextRun knows no Markdown."""
    if len(lines) > _TEAMS_LINES:
        lines = [*lines[: _TEAMS_LINES - 1], ", ".join(lines[_TEAMS_LINES - 1 :])]
    texts = (_shortened(re.sub(r"\{(?=\{)", "{\u200b", line), _TEAMS_LINE_LENGTH) for line in lines)
    runs = [{"type": "TextRun", "text": text} for text in texts]  # "{{" would begin a date function
    runs[0]["weight"] = "Bolder"
    card: dict[str, Any] = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [run]} for run in runs],
    }
    if url:
        card["actions"] = [{"type": "Action.OpenUrl", "title": _LINK_TEXT, "url": url}]
    kind = "application/vnd.microsoft.card.adaptive"
    return {"type": "message", "attachments": [{"contentType": kind, "contentUrl": None, "content": card}]}


def _confirmed(url: str) -> str:
    """Adds `wait`, without which Discord reports no error for a message that it did not save."""
    parts = urlsplit(url)
    if "wait" in parse_qs(parts.query):
        return url
    return parts._replace(query=f"{parts.query}&wait=true".lstrip("&")).geturl()


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _encoded(body: object) -> bytes:
    return json.dumps(body, ensure_ascii=False, separators=(",", ":")).encode()
