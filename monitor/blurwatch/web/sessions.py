"""Tells a role by a token, or by the session that a browser got for one."""

import hmac
import secrets
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from blurwatch.outputs.lines import say
from blurwatch.web.endpoint import Endpoint

Role = Literal["admin", "reader", "anyone"]  # the last on a server with no token


@dataclass(frozen=True, slots=True)
class Session:
    id: str
    role: Role


class Sessions:
    """Signs sessions with their token, so that they outlive a restart and end when the token changes.

    Only those that were logged out are stored: one id a line, which is no secret.
    """

    def __init__(self, endpoint: Endpoint) -> None:
        tokens: dict[Role, str | None] = {"admin": endpoint.token, "reader": endpoint.read_token}
        self._tokens = {role: token for role, token in tokens.items() if token is not None}
        self._path = endpoint.logouts_path
        self._ended: set[str] = set()
        if self._path and self._tokens:
            with suppress(OSError):
                self._ended.update(self._path.read_text(errors="replace").split())

    def role_of(self, offered: str) -> Role | None:
        return next((role for role, token in self._tokens.items() if _same(offered, token)), None)

    def begin(self, role: Role) -> str:
        """Returns the cookie of a new session."""
        return self._cookie(Session(secrets.token_hex(16), role))

    def find(self, cookie: str) -> Session | None:
        possible = (Session(cookie.partition(".")[0], role) for role in self._tokens)
        signed = (session for session in possible if _same(cookie, self._cookie(session)))
        return next((session for session in signed if not self.has_ended(session)), None)

    def has_ended(self, session: Session) -> bool:
        return session.id in self._ended

    def end(self, session: Session) -> None:
        self._ended.add(session.id)
        if self._path is None:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a") as file:
                file.write(f"{session.id}\n")
        except OSError as error:
            say(f"a logout holds only until the next restart: cannot write to {self._path}: {error.strerror}")

    def _cookie(self, session: Session) -> str:
        signed = f"session {session.id}".encode(errors="replace")
        return f"{session.id}.{hmac.new(self._tokens[session.role].encode(), signed, 'sha256').hexdigest()}"


def _same(offered: str, secret: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), secret.encode())
