"""Delivers to one target on a thread of its own, in order, until each message has arrived."""

import random
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from blurwatch.history.outbox import Message, Outbox
from blurwatch.notifications.payload import DeliveryError
from blurwatch.notifications.pending import PendingMessages
from blurwatch.notifications.target import Target

FIRST_PAUSE = 1.0
_LONGEST_PAUSE = 60.0
_TRIES = 3  # attempts after which the picture is suspected, and a refusal is final


def deliver(target: Target, message: Message) -> None:
    """Makes one attempt to send a message. Raises nothing but DeliveryError."""
    from blurwatch.notifications import services, webhook

    try:
        (webhook if target.kind == "webhook" else services).send(target, message)
    except DeliveryError:
        raise
    except Exception as error:  # its text may quote the address
        raise DeliveryError(f"sending failed with {type(error).__name__}") from None


class Sender:
    def __init__(self, target: Target, outbox: Outbox | None, report: Callable[[str], None]) -> None:
        self.target = target
        self.sent = self.failed = self.dropped = self.folded = 0
        self.thread = threading.Thread(target=self._run, name="notify", daemon=True)
        self._outbox = outbox
        self._report = report
        self._pending = PendingMessages(self._note_fold)
        self._current: Message | None = None
        self._changed = threading.Condition()
        self._retry_at = 0.0
        self._failing = self._closing = self._cancelled = False

    @property
    def pending(self) -> int:
        with self._changed:
            return len(self._pending) + (self._current is not None)

    def add(self, message: Message, arose: float) -> None:
        """Queues a message that arose at the monotonic time `arose`."""
        with self._changed:
            target = self.target
            message = message if target.snapshots else replace(message, picture=None)
            self._pending.add(message, arose, target.min_interval, target.send_resolved)
            self._changed.notify()

    def retarget(self, target: Target) -> None:
        with self._changed:
            if target != self.target:
                self.target, self._retry_at = target, 0.0
                self._changed.notify()

    def flush(self) -> None:
        """Sends all now, held messages too, and ends the thread when done or at the first failure."""
        with self._changed:
            self._closing = True
            self._changed.notify()

    def cancel(self) -> None:
        """Forgets what is waiting, in the history too."""
        with self._changed:
            self._cancelled = True
            while self._pending:
                self._settle(self._pending.pop())
            if self._current:
                self._settle(self._current)
            self._changed.notify()

    def _run(self) -> None:
        tries = 0
        while message := self._next():
            last_chance = self._closing
            tries += 1
            try:
                self._attempt(message, tries)
            except DeliveryError as error:
                self.failed += 1
                if not (error.refused and tries >= _TRIES):
                    self._back_off(error, tries)
                    if last_chance:
                        return
                    continue
                self.dropped += 1
                self._report(f"gave up on a notification to {self.target.name}: {error}")
            else:
                self.sent += 1
                if self._failing:
                    self._report(f"notifications reach {self.target.name} again")
                self._failing = False
            self._settle(message)
            self._current, tries = None, 0

    def _next(self) -> Message | None:
        with self._changed:
            while not self._cancelled:
                wait = (self._retry_at if self._current else self._pending.next_due) - time.monotonic()
                if self._closing or wait <= 0:
                    if self._current is None and self._pending:
                        self._current = self._pending.pop()
                    return self._current
                self._changed.wait(min(wait, _LONGEST_PAUSE))
        return None

    def _attempt(self, message: Message, tries: int) -> None:
        target = self.target
        if self._outbox and target.snapshots and not message.picture and message.alert["state"] == "firing":
            message = replace(message, picture=self._outbox.picture(message.id))
        try:
            deliver(target, message)
        except DeliveryError as error:
            # Retries without the picture. Apprise does not say whether that was what a service objected to.
            if not (message.picture and (error.refused or (target.kind == "apprise" and tries >= _TRIES))):
                raise
            deliver(target, replace(message, picture=None))

    def _back_off(self, error: DeliveryError, tries: int) -> None:
        if not self._failing:
            self._report(f"cannot notify {self.target.name}: {error}; will keep trying")
        self._failing = True
        pause = min(FIRST_PAUSE * 2 ** min(tries - 1, 20), _LONGEST_PAUSE) * random.uniform(0.5, 1)
        self._retry_at = time.monotonic() + max(pause, error.retry_after)

    def _settle(self, message: Message) -> None:
        if self._outbox:
            self._outbox.note(self.target.name, message.id, None)

    def _note_fold(self, old: Message, new: Message) -> None:
        self.folded += 1
        if self._outbox:
            self._outbox.note(self.target.name, new.id, new.folded)
        self._settle(old)
