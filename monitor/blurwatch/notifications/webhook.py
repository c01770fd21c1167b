"""Posts a message as JSON."""

import base64
import http.client
import ssl
import urllib.error
import urllib.request
from urllib.parse import quote, unquote_to_bytes, urlsplit, urlunsplit

from blurwatch.history.outbox import Message
from blurwatch.notifications.payload import DeliveryError, as_json
from blurwatch.notifications.target import Target

_REFUSALS = (400, 409, 413, 415, 422)
_LONGEST_PAUSE = 3600
_URL_SIGNS = "%/:=&?~+!$,;'@()*[]"


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: object, **__: object) -> None:
        """Refuses a redirect, as following it would hand the headers to whichever host it names."""


def send(target: Target, message: Message) -> None:
    try:
        urllib.request.build_opener(_NoRedirects).open(
            _request(target, message), timeout=target.timeout
        ).close()
    except urllib.error.HTTPError as answer:
        answer.close()
        pause = answer.headers.get("Retry-After", "")
        advice = ", a redirect, which is not followed; give the final address" if answer.code < 400 else ""
        raise DeliveryError(
            f"it answered HTTP {answer.code}{advice}",
            refused=answer.code in _REFUSALS,
            retry_after=min(float(pause), _LONGEST_PAUSE) if pause.isdecimal() else 0,
        ) from None
    except urllib.error.URLError as error:
        raise DeliveryError(_reason(error.reason)) from None
    except (OSError, http.client.HTTPException) as error:
        raise DeliveryError(_reason(error)) from None


def _request(target: Target, message: Message) -> urllib.request.Request:
    parts = urlsplit(target.url)
    credentials, _, host = parts.netloc.rpartition("@")
    headers = {"Content-Type": "application/json", "User-Agent": "blurwatch", "Idempotency-Key": message.id}
    if credentials:
        pair = unquote_to_bytes(credentials if ":" in credentials else f"{credentials}:")
        headers["Authorization"] = f"Basic {base64.b64encode(pair).decode()}"
    url = urlunsplit((parts.scheme, host, quote(parts.path, _URL_SIGNS), quote(parts.query, _URL_SIGNS), ""))
    body = as_json(message, with_picture=True).encode()
    return urllib.request.Request(url, body, {**headers, **target.headers})


def _reason(error: object) -> str:
    if isinstance(error, TimeoutError):
        return "it did not answer in time"
    if isinstance(error, ssl.SSLCertVerificationError):
        return "its TLS certificate is not trusted, or is for another host"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return "it gave no valid HTTP answer"
