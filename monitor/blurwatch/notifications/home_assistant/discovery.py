"""The topics, and the messages that tell Home Assistant of each device and its entities."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args
from urllib.parse import urlencode

from blurwatch.history.schema import storable
from blurwatch.records import AlertKind, Cause

ONLINE, OFFLINE = "online", "offline"
NO_FAULT = "none"
STATE_TOPICS = ("availability", "problem", "readings", "picture")
_ON_OFF = {"payload_on": ONLINE, "payload_off": OFFLINE}


@dataclass(frozen=True, slots=True)
class _Entity:
    platform: str
    topic: str  # one of STATE_TOPICS
    keys: Mapping[str, Any]


def _choice(member: str, name: str, icon: str, options: tuple[str, ...]) -> _Entity:
    keys = {"name": name, "icon": icon, "device_class": "enum", "options": [NO_FAULT, *options]}
    return _Entity("sensor", "problem", {**keys, "value_template": f"{{{{ value_json.{member} }}}}"})


def _reading(member: str, name: str, icon: str, **more: object) -> _Entity:
    keys = {"name": name, "icon": icon, "state_class": "measurement", **more}
    return _Entity("sensor", "readings", {**keys, "value_template": f"{{{{ value_json.{member} }}}}"})


_ENTITIES = {
    "problem": _Entity(
        "binary_sensor",
        "problem",
        {"name": "Problem", "device_class": "problem", "value_template": "{{ value_json.problem }}"},
    ),
    "kind": _choice("kind", "Fault", "mdi:cctv", get_args(AlertKind)),
    "cause": _choice("cause", "Cause", "mdi:magnify", get_args(Cause)),
    "softness": _reading(
        "softness", "Softness", "mdi:blur", unit_of_measurement="×", suggested_display_precision=2
    ),
    "qp": _reading("qp", "QP", "mdi:grid", suggested_display_precision=0),
    "video": _Entity(
        "binary_sensor", "availability", {"name": "Video", "device_class": "connectivity", **_ON_OFF}
    ),
    "picture": _Entity("image", "picture", {"name": "Alert picture", "content_type": "image/jpeg"}),
}


def device_id(stream: str) -> str:
    """Gives a stream an id that is fit for a topic. The digest tells apart `Gate`, `gate` and `gâte`."""
    digest = hashlib.sha256(stream.encode(errors="surrogatepass")).hexdigest()[:10]
    return "-".join([*re.findall(r"[a-z0-9]+", stream.lower()[:40]), digest])


@dataclass(frozen=True, slots=True)
class Discovery:
    """One monitor's topics and discovery messages. An empty message removes what its topic held."""

    name: str
    prefix: str
    version: str
    dashboard_url: str | None = None

    def topic(self, *levels: str) -> str:
        return "/".join(["blurwatch", self.name, *levels])

    def state_topic(self, device: str, which: str) -> str:
        return self.topic("streams", device, which)

    def of_monitor(self) -> tuple[str, str]:
        """Returns the topic and message for the monitor's own device, which says whether it is running."""
        device = {"identifiers": [self._identifier()], "name": f"blurwatch {self.name}", "model": "Monitor"}
        keys = {"name": "Running", "device_class": "running", "state_topic": self.topic("status"), **_ON_OFF}
        message = self._message(self._identifier("running"), {**device, **self._link("")}, keys)
        return self._config_topic("binary_sensor", "running"), message

    def of_stream(self, stream: str, labels: Mapping[str, str], *, has_picture: bool) -> dict[str, str]:
        own = device_id(stream)
        device = {
            "identifiers": [self._identifier(own)],
            "name": storable(stream),
            "model": "Watched stream",
            "via_device": self._identifier(),
            **({"suggested_area": labels["area"]} if labels.get("area") else {}),
            **self._link(f"#/stream?{urlencode({'name': storable(stream)})}"),
        }
        messages = {
            self._config_topic(entity.platform, f"{own}_{key}"): self._message(
                self._identifier(own, key), device, {**entity.keys, **self._topics(own, key, entity)}
            )
            for key, entity in _ENTITIES.items()
        }
        if not has_picture:
            messages[self._config_topic("image", f"{own}_picture")] = ""
            messages[self.state_topic(own, "picture")] = ""
        return messages

    def config_topics(self, device: str) -> list[str]:
        return [self._config_topic(each.platform, f"{device}_{key}") for key, each in _ENTITIES.items()]

    def _topics(self, device: str, key: str, entity: _Entity) -> dict[str, Any]:
        topic, needed = self.state_topic(device, entity.topic), [self.topic("status")]
        if entity.topic == "readings":  # the rest have most to say when the camera is down
            needed.append(self.state_topic(device, "availability"))
        return {
            "image_topic" if entity.platform == "image" else "state_topic": topic,
            **({"json_attributes_topic": topic} if key == "problem" else {}),
            "availability": [{"topic": each} for each in needed],
            "availability_mode": "all",
        }

    def _link(self, page: str) -> dict[str, str]:
        return {"configuration_url": f"{self.dashboard_url}/{page}"} if self.dashboard_url else {}

    def _identifier(self, *parts: str) -> str:
        return ":".join(["blurwatch", self.name, *parts])

    def _config_topic(self, platform: str, entity: str) -> str:
        return f"{self.prefix}/{platform}/blurwatch-{self.name}/{entity}/config"

    def _message(self, unique_id: str, device: Mapping[str, Any], keys: Mapping[str, Any]) -> str:
        device = {**device, "manufacturer": "blurwatch", "sw_version": self.version}
        origin = {"name": "blurwatch", "sw_version": self.version}
        return json.dumps({"unique_id": unique_id, **keys, "device": device, "origin": origin})
