"""Sends a message by SMTP, and notes the server's answer for each recipient.

Apprise reads the address and composes the mail. Its own sending tells only whether all went well.
"""

import html
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from blurwatch.history.outbox import Message
from blurwatch.notifications import payload
from blurwatch.notifications.attempt import Attempt, DeliveryError, network_reason


def send(service: Any, message: Message, attachments: Any, attempt: Attempt) -> None:
    """Sends to the recipients that are due. `service` is Apprise's `NotifyEmail`."""
    if not service.targets:
        raise DeliveryError("the url names no valid recipient")
    try:
        with _session(service) as smtp:
            for mail in _composed(service, message, attachments):
                if due := [address for address in dict.fromkeys(mail.to_addrs) if attempt.is_due(address)]:
                    _submit(smtp, service.from_addr[1], due, mail.body, bool(attachments), attempt)
    except smtplib.SMTPResponseException as error:
        what = "the login" if isinstance(error, smtplib.SMTPAuthenticationError) else "the mail"
        raise DeliveryError(
            f"the server refused {what} (SMTP {error.smtp_code})",
            refused=_is_lasting(error.smtp_code),
            of_content=isinstance(error, smtplib.SMTPDataError | smtplib.SMTPSenderRefused),
        ) from None
    except smtplib.SMTPNotSupportedError:
        raise DeliveryError(
            "the server does not offer the STARTTLS or login in the url", refused=True
        ) from None
    except UnicodeError:
        raise DeliveryError("the sender and the login must be ASCII", refused=True) from None
    except OSError as error:
        raise DeliveryError(network_reason(error, "it gave no valid SMTP answer")) from None


@contextmanager
def _session(service: Any) -> Iterator[smtplib.SMTP]:
    tls = ssl.create_default_context()
    if not service.verify_certificate:
        tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
    host, port, timeout = service.smtp_host, service.port, service.socket_connect_timeout
    with closing(
        smtplib.SMTP_SSL(host, port, timeout=timeout, context=tls)
        if service.secure_mode == "ssl"
        else smtplib.SMTP(host, port, timeout=timeout)
    ) as smtp:
        if service.secure_mode == "starttls":
            smtp.starttls(context=tls)
        if service.user and service.password:
            smtp.login(service.user, service.password)
        yield smtp
        with suppress(OSError):
            smtp.quit()


def _composed(service: Any, message: Message, attachments: Any) -> Any:
    form = service.resolve_format(None)
    return service.prepare_emails(
        subject=payload.title(message),
        body=_as_html(message) if form == "html" else payload.text(message),
        notify_format=form,
        to=service.targets,
        attach=attachments,
        headers={"X-Application": service.app_id, **service.headers},
        **{name: getattr(service, name) for name in ("from_addr", "cc", "bcc", "reply_to", "names")},
        **{name: getattr(service, name) for name in ("smtp_host", "pgp", "pgp_mode", "inline", "tzinfo")},
    )


def _as_html(message: Message) -> str:
    lines = [html.escape(line) for line in payload.details(message)]
    if url := html.escape(message.url or ""):
        lines.append(f'<a href="{url}">{url}</a>')
    return "<br/>\n".join(lines)


def _submit(
    smtp: smtplib.SMTP, sender: str, addresses: list[str], body: str, has_picture: bool, attempt: Attempt
) -> None:
    for address in addresses:
        if not address.isascii():
            attempt.note_failed(address, f"{_masked(address)} is not an ASCII address", refused=True)
    addresses = [address for address in addresses if address.isascii()]
    try:
        codes = {to: code for to, (code, _) in smtp.sendmail(sender, addresses, body).items()}
    except smtplib.SMTPRecipientsRefused as error:  # after a 421, it lacks those that were not asked
        codes = {to: error.recipients.get(to, (421,))[0] for to in addresses}
    except smtplib.SMTPDataError as error:
        if has_picture and _is_lasting(error.smtp_code):
            raise
        codes = dict.fromkeys(addresses, error.smtp_code)
    for address in addresses:
        if code := codes.get(address):
            reason = f"the server {'refused' if _is_lasting(code) else 'put off'} {_masked(address)}"
            attempt.note_failed(address, f"{reason} (SMTP {code})", refused=_is_lasting(code))
        else:
            attempt.note_taken(address)


def _is_lasting(code: int) -> bool:
    return 500 <= code < 600


def _masked(address: str) -> str:
    """Shortens an address, as a password with a stray slash in it is read as one."""
    return f"{address[0]}***@{address.rpartition('@')[2]}"
