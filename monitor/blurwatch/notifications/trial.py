"""A test notification, in the form of a real one."""

import secrets
from datetime import UTC, datetime

import cv2
import numpy as np

from blurwatch.history.outbox import Message
from blurwatch.notifications.attempt import Attempt, DeliveryError
from blurwatch.notifications.delivery import deliver
from blurwatch.notifications.target import Target
from blurwatch.records import Alert


def try_target(target: Target, dashboard_url: str | None = None) -> str | None:
    """Sends one test message, whatever the target's filters. Returns what went wrong, if anything."""
    now, key = datetime.now(UTC), secrets.token_hex(16)
    words = "This is a test from blurwatch. Nothing is wrong."
    alert = Alert("blurwatch-test", f"test-{key[:8]}", "blur", "firing", "unknown", 0.0, 0.0, words, time=now)
    picture = _test_card() if target.snapshots else None
    url = dashboard_url and f"{dashboard_url}/#/alerts"  # a test has no page of its own
    message = Message(key, now.timestamp(), {**alert.as_dict(), "test": True}, {}, picture=picture, url=url)
    attempt = Attempt()
    try:
        deliver(target, message, attempt)
    except DeliveryError as error:
        return str(error)
    problems = "; ".join(dict.fromkeys(attempt.refusals + attempt.delays))
    return f"{problems}; the other recipients got it" if problems and attempt.reached else problems or None


def _test_card() -> bytes:
    """Draws a JPEG of the same words twice: sharp above, and soft below."""
    sharp = np.full((180, 640), 40, np.uint8)
    cv2.putText(sharp, "blurwatch test", (95, 110), cv2.FONT_HERSHEY_SIMPLEX, 2, (235,), 4, cv2.LINE_AA)
    return cv2.imencode(".jpg", np.vstack([sharp, cv2.GaussianBlur(sharp, (0, 0), 4)]))[1].tobytes()
