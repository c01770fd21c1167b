"""Delivers to one target on a thread of its own, until each recipient has each message or has refused it."""

import math
import random
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from blurwatch.history.outbox import Message, Outbox
from blurwatch.notifications.attempt import Attempt, DeliveryError
from blurwatch.notifications.delivery import deliver
from blurwatch.notifications.pending import PendingMessages
from blurwatch.notifications.target import Target
from blurwatch.records.troubles import Trouble

FIRST_PAUSE = 1.0
MOST_UNFINISHED = 1000  # messages that may wait for a recipient while the others go ahead
_MOST_PICTURES = 50  # among those
_LONGEST_PAUSE = 60.0
_TRIES = 3  # failures after which the picture is suspected, where the cause is not known


@dataclass(slots=True, eq=False)
class _Unfinished:
    message: Message
    settled: set[str]
    waiting: set[str] = field(default_factory=set)  # the only recipients left, if that is known
    reached: bool = False
    refusal: str | None = None
    tries: int = 0


class Sender:
    """Sends in rounds. A round goes through the unfinished messages in order, and then takes new ones.

    A failure of the whole target stops the round. One recipient's failure only leaves it out of the rest,
    so each gets its messages in order and none holds up another. The next round begins after a pause.
    """

    def __init__(
        self,
        target: Target,
        outbox: Outbox | None,
        report: Callable[[str], None],
        link: Callable[[Message], str | None],
    ) -> None:
        self.target = target
        self.sent = self.failed = self.dropped = self.folded = 0
        self.trouble: Trouble | None = None
        self.thread = threading.Thread(target=self._run, name="notify", daemon=True)
        self._outbox = outbox
        self._report = report
        self._link = link
        self._pending = PendingMessages(self._note_fold)
        self._unfinished: list[_Unfinished] = []
        self._round: list[_Unfinished] = []  # those that this round has yet to try
        self._behind: set[str] = set()  # the recipients that this round leaves out
        self._retry_at = math.inf
        self._changed = threading.Condition()
        self._stopped = self._closing = self._cancelled = False
        self._said: set[str] = set()  # since all was last well

    @property
    def pending(self) -> int:
        with self._changed:
            return len(self._pending) + len(self._unfinished)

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
                if not target.has_same_receiver(self.target):
                    self.trouble, self._said = None, set()
                self.target, self._retry_at = target, 0.0
                self._changed.notify()

    def flush(self) -> None:
        """Sends all now, held messages too, in a last round."""
        with self._changed:
            if not self._closing:
                self._closing, self._retry_at = True, 0.0
            self._changed.notify()

    def cancel(self) -> None:
        """Forgets what is waiting, in the history too."""
        with self._changed:
            self._cancelled = True
            while self._pending:
                self._settle(self._pending.pop())
            for each in self._unfinished:
                self._settle(each.message)
            self._changed.notify()

    def _run(self) -> None:
        while each := self._next():
            attempt, error = Attempt(each.settled, frozenset(self._behind)), None
            try:
                self._attempt(each, attempt)
            except DeliveryError as failure:
                error = failure
            with self._changed:
                self._conclude(each, attempt, error)
                is_done = each not in self._unfinished
            if is_done and self._outbox:
                self._outbox.remove_now(self.target.name, each.message.id)

    def _next(self) -> _Unfinished | None:
        with self._changed:
            while not self._cancelled:
                now = time.monotonic()
                if not self._round and now >= self._retry_at:
                    self._round, self._behind = self._unfinished[::-1], set()
                    self._retry_at, self._stopped = math.inf, False
                while self._round:
                    each = self._round.pop()
                    if not (each.waiting and each.waiting <= self._behind):
                        return each
                due = math.inf if self._stopped else self._pending.next_due
                if due <= now or (self._closing and due < math.inf):
                    message = self._pending.pop()
                    self._unfinished.append(_Unfinished(message, set(message.settled)))
                    return self._unfinished[-1]
                if self._closing and self._retry_at > 0:
                    break
                self._changed.wait(min(due - now, self._retry_at - now, _LONGEST_PAUSE))
        return None

    def _attempt(self, each: _Unfinished, attempt: Attempt) -> None:
        target, message = self.target, replace(each.message, url=self._link(each.message))
        each.tries += 1
        if self._outbox and target.snapshots and not message.picture and message.alert["state"] == "firing":
            message = replace(message, picture=self._outbox.picture(message.id))
        try:
            deliver(target, message, attempt)
        except DeliveryError as error:
            # Apprise does not always say whether the picture was what a service objected to.
            suspected = target.kind == "apprise" and not error.refused and each.tries >= _TRIES
            has_picture = message.picture and target.kind not in ("slack", "teams")
            if not (has_picture and ((error.refused and error.of_content) or suspected)):
                raise
            deliver(target, replace(message, picture=None), attempt)

    def _conclude(self, each: _Unfinished, attempt: Attempt, error: DeliveryError | None) -> None:
        name = self.target.name
        refusals = attempt.refusals + ([str(error)] if error and error.refused else [])
        delays = attempt.delays + ([str(error)] if error and not error.refused else [])
        each.reached |= attempt.reached > 0 or not (error or refusals or attempt.waiting)
        each.waiting = set() if error else attempt.waiting
        self._behind |= attempt.waiting
        self.failed += bool(refusals or delays)
        if refusals:
            each.refusal = "; ".join(dict.fromkeys(refusals))
            words = f"gave up on a notification to {name}: {each.refusal}"
            self._complain(words, topic=words, serious=not each.reached)
        if delays:
            words = f"cannot notify {name}: {delays[-1]}; will keep trying"
            self._complain(words, topic="delay", serious=error is not None or not each.reached)
            self._back_off(each.tries, error.retry_after if error else 0.0)
        if error and not error.refused:
            self._round, self._stopped = [], True
        elif not each.waiting:
            self._finish(each)
            return
        if self._outbox and each.settled and not self._cancelled:
            self._outbox.note(name, each.message.id, each.message.folded, each.settled)
        self._limit_unfinished()

    def _finish(self, each: _Unfinished) -> None:
        self._unfinished.remove(each)
        self._settle(each.message)
        self.sent += each.reached
        self.dropped += each.refusal is not None
        if each.refusal is None and not self._unfinished:
            if self.trouble:
                self._report(f"notifications reach {self.target.name} again")
            self.trouble, self._said = None, set()

    def _limit_unfinished(self) -> None:
        if len(self._unfinished) > _MOST_PICTURES:  # the history, if there is one, still has it
            self._unfinished[-1].message = replace(self._unfinished[-1].message, picture=None)
        if len(self._unfinished) > MOST_UNFINISHED:
            oldest = self._unfinished[0]
            oldest.refusal = f"over {MOST_UNFINISHED} are waiting for one recipient"
            words = f"gave up on a notification to {self.target.name}: {oldest.refusal}"
            self._complain(words, topic=words, serious=not oldest.reached)
            self._round = [each for each in self._round if each is not oldest]
            self._finish(oldest)

    def _complain(self, words: str, *, topic: str, serious: bool) -> None:
        self.trouble = Trouble("target", self.target.name, words, serious)
        if topic not in self._said:
            self._said.add(topic)
            self._report(words)

    def _back_off(self, tries: int, asked: float) -> None:
        if self._retry_at > 0:  # or else a reload or the exit has called for a round at once
            pause = min(FIRST_PAUSE * 2 ** min(tries - 1, 20), _LONGEST_PAUSE) * random.uniform(0.5, 1)
            self._retry_at = time.monotonic() + max(pause, asked)

    def _settle(self, message: Message) -> None:
        if self._outbox:
            self._outbox.note(self.target.name, message.id, None)

    def _note_fold(self, old: Message, new: Message) -> None:
        self.folded += 1
        if self._outbox:
            self._outbox.note(self.target.name, new.id, new.folded)
        self._settle(old)
