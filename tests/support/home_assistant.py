"""A subscriber that sees the broker as Home Assistant would."""

import json
from contextlib import contextmanager

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.servers import eventually


class Subscriber:
    """Has every `(topic, payload)` in `heard`, and each topic's last payload, unless empty, in `held`."""

    def __init__(self, client):
        self.client, self.heard, self.held = client, [], {}
        client.on_message = self._take

    def _take(self, _, __, message):
        if message.payload and not message.topic.endswith("/claim"):  # which is not retained
            self.held[message.topic] = message.payload
        else:
            self.held.pop(message.topic, None)
        self.heard.append((message.topic, message.payload))

    def configs(self):
        return {key: json.loads(value) for key, value in dict(self.held).items() if key.endswith("/config")}

    def devices(self):
        return sorted({each["device"]["name"] for each in self.configs().values()})

    def entity(self, device, name):
        found = (e for e in self.configs().values() if (e["device"]["name"], e["name"]) == (device, name))
        return next(found, None)

    def state(self, device, name):
        """An entity's payload, or the member of it that its template names; or else "unavailable"."""
        entity = self.entity(device, name) or {}
        needed = [self.held.get(each["topic"]) for each in entity.get("availability", [])]
        payload = self.held.get(entity.get("state_topic") or entity.get("image_topic"))
        if payload is None or any(each != b"online" for each in needed):
            return "unavailable"
        if template := entity.get("value_template"):
            return json.loads(payload)[template.strip("{ }").removeprefix("value_json.")]
        return payload

    def wait_for(self, device, name, state):
        eventually(lambda: self.state(device, name) == state, 20)

    def attributes(self, device):
        return json.loads(self.held[self.entity(device, "Problem")["json_attributes_topic"]])


@contextmanager
def subscriber(port, user, password):
    client, subscribed = Client(CallbackAPIVersion.VERSION2), []
    client.username_pw_set(user, password)
    client.on_connect = lambda *_: client.subscribe("#")
    client.on_subscribe = lambda *_: subscribed.append(True)
    listener = Subscriber(client)
    client.connect("127.0.0.1", port)
    client.loop_start()
    try:
        eventually(lambda: subscribed)
        yield listener
    finally:
        client.disconnect()
        client.loop_stop()
