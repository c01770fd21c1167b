"""Sends a message to an address in Apprise's form."""

import logging
import re
from typing import Any

from blurwatch.history.outbox import Message
from blurwatch.notifications import payload
from blurwatch.notifications.attempt import Attempt, DeliveryError, is_lasting
from blurwatch.notifications.target import Target

# The only phrases kept from Apprise's log lines, which may quote the address.
_CAUSES = re.compile(
    r"error=\d{3}\b|connection (?:error|refused)|timed out|authentication|not authori[sz]ed|certificate", re.I
)


def _redact(record: logging.LogRecord) -> bool:
    causes = _CAUSES.findall(record.getMessage())
    record.msg, record.args, record.exc_info = " ".join(causes), None, None
    return bool(causes)


def service_for(url: str) -> Any:
    """Returns Apprise's plugin for an address, or None if it has none. It connects to nothing."""
    import apprise

    logging.getLogger("apprise").addFilter(_redact)
    asset = apprise.AppriseAsset(app_id="blurwatch", app_desc="blurwatch", async_mode=False)
    return apprise.Apprise.instantiate(url, asset=asset)


def send(target: Target, message: Message, attempt: Attempt) -> None:
    from blurwatch.notifications import mail, mqtt

    service = service_for(target.url)
    if service is None:
        raise DeliveryError("Apprise does not know this kind of url, or a part of it is missing or wrong")
    match type(service).__name__:
        case "NotifyMQTT":
            mqtt.send(service, message, attempt)
        case "NotifyEmail":
            mail.send(service, message, _attachments(service, message), attempt)
        case _:
            _notify(service, message, attempt)


def _attachments(service: Any, message: Message) -> Any:
    from apprise import AppriseAttachment
    from apprise.attachment.memory import AttachMemory

    if not (message.picture and service.attachment_support):
        return None
    return AppriseAttachment(AttachMemory(message.picture, "snapshot.jpg", "image/jpeg"))  # type: ignore[no-untyped-call]


def _notify(service: Any, message: Message, attempt: Attempt) -> None:
    import apprise

    unconfirmed = _track_recipients(service, attempt)
    level = "failure" if message.alert["severity"] == "critical" else "warning"
    causes: list[str] = []
    sender = apprise.Apprise(asset=service.asset)
    sender.add(service)
    if sender.notify(
        title=payload.title(message),
        body=payload.text(message),
        body_format="text",
        notify_type=level if message.alert["state"] == "firing" else "success",
        attach=_attachments(service, message),
        log_callback=lambda entry, _: causes.extend(map(str.lower, _CAUSES.findall(entry.message))),
    ):
        return
    cause = f" ({causes[-1].replace('error=', 'HTTP ')})" if causes else ""
    reason = f"{service.service_name} could not be reached or did not take it{cause}"
    statuses = [int(each[-3:]) for each in causes if each.startswith("error=")]
    unreached = any(each.startswith(("connection", "timed out")) for each in causes)
    refused = bool(statuses) and all(map(is_lasting, statuses)) and not unreached
    if not (attempt.settled and unconfirmed):
        raise DeliveryError(reason, refused=refused, of_content=refused)
    for recipient in unconfirmed:
        attempt.note_failed(recipient, reason, refused=refused)


def _track_recipients(service: Any, attempt: Attempt) -> set[str]:
    """Makes a plugin skip those who have the message. Returns a set that gathers those it fails to reach.

    Plugins call these two methods around each recipient, but Apprise remembers only within one call.
    """
    unconfirmed: set[str] = set()
    # It tells apart the pieces of a split message, but is private.
    slot = getattr(service, "_slot", lambda key, _: key)

    def is_delivered(key: object, per_message: bool = False) -> bool:
        recipient = repr(slot(key, per_message))
        if is_due := attempt.is_due(recipient):
            unconfirmed.add(recipient)
        return not is_due

    def mark_delivered(key: object, per_message: bool = False) -> None:
        recipient = repr(slot(key, per_message))
        unconfirmed.discard(recipient)
        attempt.note_taken(recipient)

    service.is_delivered, service.mark_delivered = is_delivered, mark_delivered
    return unconfirmed
