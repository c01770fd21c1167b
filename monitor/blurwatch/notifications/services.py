"""Sends a message through Apprise."""

import logging
import re

from blurwatch.history.outbox import Message
from blurwatch.notifications import payload
from blurwatch.notifications.payload import DeliveryError
from blurwatch.notifications.target import Target

# The only phrases kept from Apprise's log lines, which may quote the address.
_CAUSES = re.compile(
    r"error=\d{3}\b|connection (?:error|refused)|timed out|authentication|not authori[sz]ed|certificate", re.I
)


def _redact(record: logging.LogRecord) -> bool:
    causes = _CAUSES.findall(record.getMessage())
    record.msg, record.args, record.exc_info = " ".join(causes), None, None
    return bool(causes)


def send(target: Target, message: Message) -> None:
    import apprise
    from apprise.attachment.memory import AttachMemory

    logging.getLogger("apprise").addFilter(_redact)
    asset = apprise.AppriseAsset(app_id="blurwatch", app_desc="blurwatch", async_mode=False)
    service = apprise.Apprise.instantiate(target.url, asset=asset)
    is_mqtt = target.url.lower().startswith(("mqtt://", "mqtts://"))
    if service is None:
        raise DeliveryError("Apprise does not know this kind of url, or a part of it is missing or wrong")
    attachment = None
    if message.picture and service.attachment_support:
        attachment = AttachMemory(message.picture, "snapshot.jpg", "image/jpeg")  # type: ignore[no-untyped-call]
    level = "failure" if message.alert["severity"] == "critical" else "warning"
    causes: list[str] = []
    sender = apprise.Apprise(asset=asset)
    sender.add(service)
    if not sender.notify(
        title="" if is_mqtt else payload.title(message),
        body=payload.as_json(message, with_picture=False) if is_mqtt else payload.text(message),
        body_format="text",
        notify_type=level if message.alert["state"] == "firing" else "success",
        attach=attachment,
        log_callback=lambda entry, _: causes.extend(_CAUSES.findall(entry.message)),
    ):
        cause = f" ({causes[-1].lower().replace('error=', 'HTTP ')})" if causes else ""
        raise DeliveryError(f"{service.service_name} could not be reached or did not take it{cause}")
