"""Makes one HTTP request to an address that may be a secret."""

import base64
import http.client
import time
import urllib.error
import urllib.request
from collections.abc import Mapping
from contextlib import suppress
from email.message import Message
from email.utils import mktime_tz, parsedate_tz
from urllib.parse import quote, unquote_to_bytes, urlsplit, urlunsplit

from blurwatch.notifications.attempt import DeliveryError, is_lasting, network_reason

_OF_CONTENT = (400, 403, 409, 413, 415, 422)  # firewalls answer a large body with 403
_LONGEST_PAUSE = 3600.0
_URL_SIGNS = "%/:=&?~+!$,;'@()*[]"


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: object, **__: object) -> None:
        """Refuses a redirect, as following it would hand the headers to whichever host it names."""


def fetch(url: str, body: bytes | None, headers: Mapping[str, str], timeout: float, read: int = 0) -> bytes:
    """Posts `body`, or else gets. Returns up to `read` bytes of the answer, or raises DeliveryError."""
    opener = urllib.request.build_opener(_NoRedirects)
    try:
        with opener.open(_request(url, body, headers), timeout=timeout) as answer:
            with suppress(OSError, http.client.HTTPException):  # the status has said that it arrived
                return bytes(answer.read(read))
            return b""
    except urllib.error.HTTPError as answer:
        answer.close()
        raise status_error(answer.code, retry_after(answer.headers)) from None
    except (OSError, http.client.HTTPException) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        raise DeliveryError(network_reason(cause, "it gave no valid HTTP answer")) from None


def status_error(status: int, pause: float = 0.0) -> DeliveryError:
    advice = ", a redirect, which is not followed; give the final address" if status < 400 else ""
    return DeliveryError(
        f"it answered HTTP {status}{advice}",
        refused=is_lasting(status),
        of_content=status in _OF_CONTENT,
        retry_after=pause,
    )


def retry_after(headers: Message) -> float:
    """The seconds that `Retry-After` asks for. A date counts from the answer's `Date`, as clocks differ."""
    asked = headers.get("Retry-After", "").strip()
    try:
        pause = float(asked)
    except ValueError:
        pause = (_unix_time(asked) or 0) - (_unix_time(headers.get("Date", "")) or time.time())
    return min(pause, _LONGEST_PAUSE) if pause > 0 else 0.0


def _unix_time(date: str) -> float | None:
    with suppress(ValueError, OverflowError):
        if parts := parsedate_tz(date):
            return mktime_tz(parts)
    return None


def _request(url: str, body: bytes | None, headers: Mapping[str, str]) -> urllib.request.Request:
    parts = urlsplit(url)
    credentials, _, host = parts.netloc.rpartition("@")
    own = {"User-Agent": "blurwatch"}
    if credentials:
        pair = unquote_to_bytes(credentials if ":" in credentials else f"{credentials}:")
        own["Authorization"] = f"Basic {base64.b64encode(pair).decode()}"
    url = urlunsplit((parts.scheme, host, quote(parts.path, _URL_SIGNS), quote(parts.query, _URL_SIGNS), ""))
    return urllib.request.Request(url, body, {**own, **headers})
