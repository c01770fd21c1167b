"""The notifications that a silence holds back."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from blurwatch.history.outbox import Message

AlertKey = tuple[str, str]  # the stream, and the alert's id

_MOST_PICTURES = 50  # the history, if there is one, has the rest


def key_of(message: Message) -> AlertKey:
    return message.alert["stream"], message.alert["id"]


class HeldMessages:
    """Keeps the firing messages of open alerts, by target, until the silence or the alert ends."""

    def __init__(self) -> None:
        self._held: dict[AlertKey, dict[str, Message]] = {}

    def hold(self, target: str, message: Message) -> bool:
        """Returns False if one is already held for this alert and target, as after a restart."""
        if len(self._held) >= _MOST_PICTURES:
            message = replace(message, picture=None)
        return self._held.setdefault(key_of(message), {}).setdefault(target, message) is message

    def set_picture(self, key: AlertKey, picture: bytes | None) -> None:
        held = self._held.get(key, {})
        held |= {name: replace(message, picture=picture) for name, message in held.items() if message.picture}

    def take(self, key: AlertKey) -> dict[str, Message]:
        return self._held.pop(key, {})

    def release(self, is_silenced: Callable[[Message], bool]) -> Iterator[tuple[str, Message]]:
        """Takes out the messages that are no longer silenced, each with its target."""
        for key, held in list(self._held.items()):
            if not is_silenced(next(iter(held.values()))):
                for target, message in self.take(key).items():
                    yield target, replace(message, silenced=True)
