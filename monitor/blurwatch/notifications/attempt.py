"""How one attempt to deliver a message went, as a whole and for each of its recipients."""

import hashlib
import ssl
from collections.abc import Set
from dataclasses import dataclass, field


class DeliveryError(Exception):
    """A failed attempt. Its one line is safe to show: it quotes no address, header or receiver's words."""

    def __init__(
        self, reason: str, *, refused: bool = False, of_content: bool = False, retry_after: float = 0.0
    ) -> None:
        super().__init__(reason)
        self.refused = refused  # sending the same again would get the same answer
        self.of_content = of_content  # the refusal may be of the picture alone
        self.retry_after = retry_after


@dataclass(slots=True)
class Attempt:
    """Tracks the recipients of a target that has several, such as mail addresses or MQTT topics.

    The sets hold digests, as the history stores them and must hold no part of an address.
    """

    settled: set[str] = field(default_factory=set)  # they have the message, or have refused it for good
    behind: Set[str] = frozenset()  # they still wait for an earlier message, and are left out to keep order
    waiting: set[str] = field(default_factory=set)  # they are to be tried again
    reached: int = 0
    refusals: list[str] = field(default_factory=list)
    delays: list[str] = field(default_factory=list)

    def is_due(self, recipient: str) -> bool:
        """Whether to send to this recipient now. One that is behind is noted as waiting."""
        key = _digest(recipient)
        if key in self.behind and key not in self.settled:
            self.waiting.add(key)
        return key not in self.settled and key not in self.waiting

    def note_taken(self, recipient: str) -> None:
        self.settled.add(_digest(recipient))
        self.reached += 1

    def note_failed(self, recipient: str, reason: str, *, refused: bool) -> None:
        (self.settled if refused else self.waiting).add(_digest(recipient))
        (self.refusals if refused else self.delays).append(reason)


def _digest(recipient: str) -> str:
    return hashlib.sha256(recipient.encode(errors="backslashreplace")).hexdigest()[:16]


def is_lasting(http_status: int) -> bool:
    """Whether an HTTP status refuses for good. A redirect does, as it is never followed."""
    return 300 <= http_status < 500 and http_status not in (408, 421, 423, 425, 429)


def network_reason(error: object, otherwise: str) -> str:
    """Words a network error without its text, which may quote the address."""
    if isinstance(error, TimeoutError):
        return "it did not answer in time"
    if isinstance(error, ssl.SSLCertVerificationError):
        return "its TLS certificate is not trusted, or is for another host"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return otherwise
