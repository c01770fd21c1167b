"""HTTP requests with a login, cookies and TLS, whose failures are in plain words and hold no secret."""

import socket
import warnings
from collections.abc import Iterator
from http import HTTPStatus
from urllib.parse import unquote, unquote_to_bytes, urljoin, urlsplit

import requests
import urllib3
from requests.auth import AuthBase, HTTPBasicAuth, HTTPDigestAuth

from blurwatch.sources.address import Url, parse_url
from blurwatch.sources.contract import SourceOptions, Unreadable
from blurwatch.sources.protocols import NO_HOST, NO_LISTENER, NOTHING_SENT, no_answer, peer, refusal
from blurwatch.sources.tls import authorities, handshake_problem

_CHUNK = 1 << 15
_MOST_REDIRECTS = 8
_NOT_ENCODED = {"Accept-Encoding": "identity"}

warnings.filterwarnings("ignore", category=urllib3.exceptions.InsecureRequestWarning)  # the user asked for it


class _NoLogin(AuthBase):
    """Keeps `requests` from sending a login that it finds in ~/.netrc."""

    def __call__(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        return request


class Client:
    """Fetches an address, and what it refers to. The login goes only to that address's host, if it asks."""

    def __init__(self, url: Url, options: SourceOptions) -> None:
        self.address = _without_login(url)
        self._url, self._options = url, options
        self._session = requests.Session()
        self._auth: dict[str, AuthBase] = {}  # by server

    def close(self) -> None:
        self._session.close()

    def get(self, address: str, span: range | None = None) -> requests.Response:
        """Returns a successful answer whose body is still to be read, or raises Unreadable."""
        headers = _NOT_ENCODED | ({"Range": f"bytes={span.start}-{span.stop - 1}"} if span else {})
        for _ in range(_MOST_REDIRECTS):
            url = parse_url(address)
            if url is None or not url.is_http:
                raise Unreadable("it refers to an address that is not HTTP")
            login = url.login or (self._url.login if self._may_log_in(url) else "")
            answer = self._send(url, headers)
            if answer.status_code == HTTPStatus.UNAUTHORIZED and login:
                answer.close()
                self._auth[url.host] = _auth_for(login, answer.headers.get("WWW-Authenticate", ""))
                answer = self._send(url, headers)
            if answer.status_code < HTTPStatus.MULTIPLE_CHOICES:
                return answer
            answer.close()
            if not answer.is_redirect:
                raise refusal(answer.status_code, has_login=bool(login))
            address = _join(answer.url, answer.headers["Location"])
        raise Unreadable("the server redirects without end")

    def open(self, base: str, uri: str, span: range | None = None) -> tuple[str, Iterator[bytes]]:
        """Fetches what a playlist names."""
        answer = self.get(_join(base, uri), span)
        chunks = self.body(answer)
        if span and answer.status_code != HTTPStatus.PARTIAL_CONTENT:
            chunks = _only(span, chunks)
        return answer.url, chunks

    def body(self, answer: requests.Response) -> Iterator[bytes]:
        """Yields an answer's bytes as they arrive."""
        with answer:
            try:
                while chunk := answer.raw.read1(_CHUNK, decode_content=True):
                    yield chunk
                return
            except (urllib3.exceptions.ReadTimeoutError, TimeoutError):
                cause = f"no video for {self._options.timeout:g} s"
            except (urllib3.exceptions.HTTPError, OSError):
                cause = "the connection was lost before the answer was complete"
        raise Unreadable(cause)

    def _may_log_in(self, url: Url) -> bool:
        try:
            is_downgrade = self._url.scheme == "https" and url.scheme == "http"
            return peer(url)[0] == peer(self._url)[0] and not is_downgrade
        except ValueError:
            return False

    def _send(self, url: Url, headers: dict[str, str]) -> requests.Response:
        verify, timeout = self._options.verify_tls, self._options.timeout
        auth = self._auth.get(url.host) if url.login or self._may_log_in(url) else None
        try:
            return self._session.get(
                _without_login(url),
                headers=headers,
                auth=auth or _NoLogin(),
                verify=verify and authorities(),
                timeout=timeout,
                stream=True,
                allow_redirects=False,
            )
        except requests.exceptions.SSLError:
            cause = handshake_problem(*peer(url), verify, timeout) or "the TLS handshake failed"
        except requests.Timeout:
            cause = no_answer(timeout)
        except (ValueError, urllib3.exceptions.LocationValueError):
            cause = "the address is malformed"
        except (OSError, KeyError) as error:  # the second for a Digest challenge that lacks a field
            cause = _connection_problem(error)
        raise Unreadable(cause)


def _without_login(url: Url) -> str:
    return f"{url.scheme}://{url.host}{url.path}{url.query}"


def _join(base: str, uri: str) -> str:
    try:
        return urljoin(base, uri) if urlsplit(uri).scheme in ("", "http", "https") else uri
    except ValueError:
        raise Unreadable("it refers to a malformed address") from None


def _auth_for(login: str, challenge: str) -> AuthBase:
    user, _, password = login.encode(errors="surrogateescape").partition(b":")
    if "digest " in challenge.lower():
        return HTTPDigestAuth(unquote(user), unquote(password))
    return HTTPBasicAuth(unquote_to_bytes(user), unquote_to_bytes(password))


def _only(span: range, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Cuts a range out of a whole file, for a server that does not serve ranges."""
    at = 0
    for chunk in chunks:
        if wanted := chunk[max(0, span.start - at) : span.stop - at]:
            yield wanted
        if (at := at + len(chunk)) >= span.stop:
            return
    raise Unreadable("the file is cut short")


def _connection_problem(error: BaseException | None) -> str:
    while error is not None:
        if isinstance(error, ConnectionRefusedError):
            return NO_LISTENER
        if isinstance(error, socket.gaierror):
            return NO_HOST
        if isinstance(error, ConnectionResetError):
            return NOTHING_SENT
        if isinstance(error, OSError) and isinstance(error.errno, int):
            return f"could not connect ({error.strerror})"
        error = error.__cause__ or error.__context__
    return "the server does not answer in HTTP"
