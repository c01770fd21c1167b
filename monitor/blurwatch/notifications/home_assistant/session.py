"""One connection to the broker: claims the monitor's name, and keeps the retained messages current.

Most messages go at QoS 0. They can be lost only with the connection, and the next one sends all again.
"""

import io
import json
import math
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from paho.mqtt.client import MQTTMessage
from paho.mqtt.enums import MQTTErrorCode

from blurwatch.notifications.attempt import DeliveryError
from blurwatch.notifications.home_assistant.devices import Devices
from blurwatch.notifications.home_assistant.discovery import (
    OFFLINE,
    ONLINE,
    STATE_TOPICS,
    Discovery,
    device_id,
)
from blurwatch.notifications.home_assistant.options import HomeAssistantOptions
from blurwatch.notifications.mqtt import Connection

TURN = 0.25  # seconds
OBJECTION_SECONDS = 1.0  # in which another monitor of the same name answers
ECHO_SECONDS = 5.0
# For Home Assistant to remove an entity. It logs an error if the entity's state is emptied before that.
REMOVAL_SECONDS = 5.0
_ANNOUNCED_A_TURN = 20  # streams; a broker drops what its subscriber cannot take in time
_USUAL_BIRTH_TOPIC = "homeassistant/status"

IsSilenced = Callable[[str, Mapping[str, str]], bool]


@dataclass(slots=True)
class _Announced:
    id: str
    labels: Mapping[str, str]
    changes: int = -1
    due: float = -math.inf
    states: dict[str, str] = field(default_factory=dict)


class Session:
    """Is driven by one thread. Its failures are DeliveryErrors."""

    def __init__(
        self,
        connection: Connection,
        options: HomeAssistantOptions,
        discovery: Discovery,
        devices: Devices,
        claim: str,
        is_silenced: IsSilenced,
    ) -> None:
        """Of two monitors with one name, that with the lower `claim` keeps it."""
        self._connection, self._options, self._discovery = connection, options, discovery
        self._devices, self._claim, self._is_silenced = devices, claim, is_silenced
        self._inbox: list[MQTTMessage] = []
        self._echoed: set[str] = set()
        self._is_online = False
        self._is_introduced = True  # by `begin`
        self._roster: Mapping[str, Mapping[str, str]] | None = None
        self._listed: dict[str, list[str]] = {}  # the ids that the broker may hold, by discovery prefix
        self._announced: dict[str, _Announced] = {}
        self._removed: dict[str, float] = {}  # ids, with the time at which to empty their states
        connection.client.on_message = lambda _, __, message: self._inbox.append(message)

    def begin(self) -> None:
        topic, (config_topic, config) = self._discovery.topic, self._discovery.of_monitor()
        births = {_USUAL_BIRTH_TOPIC, f"{self._options.discovery_prefix}/status"}
        heard = [topic("streams"), topic("status"), topic("claim"), config_topic, *births]
        self._connection.client.subscribe([(each, 0) for each in heard])
        self._publish_checked(topic("claim"), self._claim, retain=False)
        self._listen(OBJECTION_SECONDS)
        self._publish_checked(config_topic, config, retain=True)

    def turn(self) -> None:
        """Publishes what has changed, and then listens for a moment."""
        if not self._is_introduced:
            self._publish(*self._discovery.of_monitor())
            self._is_introduced = True
        if (roster := self._devices.labels) is not None:
            if roster is not self._roster:
                self._list(roster)
            new = [name for name in roster if name not in self._announced]
            for name in new[:_ANNOUNCED_A_TURN]:
                self._announce(name, roster[name])
            for name, announced in self._announced.items():
                self._update(name, announced)
            # Last, or Home Assistant would show for a moment what an earlier run left.
            if not self._is_online and len(new) <= _ANNOUNCED_A_TURN:
                self._publish(self._discovery.topic("status"), ONLINE, qos=1)
                self._is_online = True
        self._empty_states(time.monotonic())
        self._listen(TURN)

    def end(self) -> None:
        """Leaves the devices in Home Assistant, as unavailable."""
        self._empty_states(math.inf)
        self._publish(self._discovery.topic("status"), OFFLINE, qos=1)

    def withdraw(self) -> None:
        """Removes the devices from Home Assistant, and all that the broker retains."""
        self._list({})
        self._publish(self._discovery.of_monitor()[0], "")
        self._listen(REMOVAL_SECONDS)
        self._empty_states(math.inf)
        for level in ("streams", "status"):
            self._publish(self._discovery.topic(level), "", qos=1)

    def _empty_states(self, now: float) -> None:
        for gone in [each for each, due in self._removed.items() if due <= now]:
            del self._removed[gone]
            for which in STATE_TOPICS:
                self._publish(self._discovery.state_topic(gone, which), "")

    def _list(self, roster: Mapping[str, Mapping[str, str]]) -> None:
        """Removes the streams that are gone, and leaves the broker a list by which a later run can do so."""
        ids, own_prefix = [device_id(name) for name in roster], self._discovery.prefix
        for prefix, listed in self._listed.items():
            former = replace(self._discovery, prefix=prefix)
            for gone in set(listed).difference(ids if prefix == own_prefix else ()):
                self._removed[gone] = time.monotonic() + REMOVAL_SECONDS + len(self._removed) * TURN
                for topic in former.config_topics(gone):
                    self._publish(topic, "")
            if prefix != own_prefix:
                self._publish(former.of_monitor()[0], "")
        for kept in ids:
            self._removed.pop(kept, None)
        self._roster, self._listed = roster, {own_prefix: ids}
        self._publish(self._discovery.topic("streams"), json.dumps(self._listed), qos=1)
        self._announced = {
            name: each for name, each in self._announced.items() if roster.get(name) == each.labels
        }

    def _announce(self, name: str, labels: Mapping[str, str]) -> None:
        self._announced[name] = _Announced(device_id(name), labels)
        messages = self._discovery.of_stream(name, labels, has_picture=self._options.snapshots)
        for topic, message in messages.items():
            self._publish(topic, message)

    def _update(self, name: str, announced: _Announced) -> None:
        now = time.monotonic()
        with self._devices.lock:
            device = self._devices.by_name.get(name)
            if device is None or (device.changes == announced.changes and now < announced.due):
                return
            announced.changes, announced.due = device.changes, now + self._options.interval
            picture, device.picture = device.picture, None  # tried once, as a broker may refuse its size
            up, problem, readings = device.up, device.problem(), device.take_readings()
        # The picture goes first, for an automation that sends it when the problem begins.
        if picture and picture.during and self._options.snapshots:
            jpeg = _upright(picture.during, picture.rotation)
            self._publish(self._discovery.state_topic(announced.id, "picture"), jpeg)
        problem |= {"silenced": self._is_silenced(name, announced.labels), "labels": dict(announced.labels)}
        states = {
            "readings": json.dumps(readings),
            "availability": ONLINE if up else OFFLINE,
            "problem": json.dumps(problem),
        }
        for which, state in states.items():
            if announced.states.get(which) != state:
                self._publish(self._discovery.state_topic(announced.id, which), state)
        announced.states = states

    def _publish(self, topic: str, body: str | bytes, *, qos: int = 0, retain: bool = True) -> None:
        if (answer := self._connection.publish(topic, body, qos=qos, retain=retain)).is_failure:
            raise DeliveryError(f"the broker refused {topic} ({str(answer).lower()})")

    def _publish_checked(self, topic: str, body: str, *, retain: bool) -> None:
        """Waits for the message to come back, as before MQTT 5 a broker drops a forbidden one in silence."""
        self._publish(topic, body, qos=1, retain=retain)
        deadline = time.monotonic() + ECHO_SECONDS
        while topic not in self._echoed:
            if time.monotonic() > deadline:
                raise DeliveryError(f"the broker does not let this user read and write {topic}")
            self._listen(0.02)

    def _listen(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            if self._connection.client.loop(left) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                raise DeliveryError("the broker closed the connection")
            while self._inbox:
                self._hear(self._inbox.pop(0))

    def _hear(self, message: MQTTMessage) -> None:
        topic, text = self._discovery.topic, message.payload.decode(errors="replace")
        if message.retain:  # left from before this connection
            if message.topic == topic("streams"):
                self._listed = _parse_list(text)
            return
        self._echoed.add(message.topic)
        if message.topic == topic("claim"):
            self._contest(text)
        elif message.topic == topic("status"):
            if text == OFFLINE:  # the late will of a connection that was lost
                self._is_online = False
        elif text == ONLINE:  # Home Assistant has started
            self._is_introduced = False
            self._announced.clear()

    def _contest(self, claim: str) -> None:
        if claim > self._claim:
            self._publish(self._discovery.topic("claim"), self._claim, retain=False)
        elif claim and claim < self._claim:
            raise DeliveryError(
                f"another monitor on the broker is named {self._options.name}; "
                "give this one its own name in [home_assistant]"
            )


def _parse_list(text: str) -> dict[str, list[str]]:
    """Reads the list of devices that an earlier run left. What could not be part of a topic is left out."""
    with suppress(ValueError, TypeError, AttributeError):
        return {
            prefix: [each for each in ids if re.fullmatch(r"[a-z0-9-]+", each)]
            for prefix, ids in json.loads(text).items()
            if re.fullmatch(r"[^+#]+", prefix) and prefix.isprintable()
        }
    return {}


def _upright(jpeg: bytes, rotation: int) -> bytes:
    if not rotation:
        return jpeg
    from PIL import Image

    turned = io.BytesIO()
    Image.open(io.BytesIO(jpeg)).rotate(rotation, expand=True).save(turned, "JPEG", quality=90)
    return turned.getvalue()
