"""A small MQTT client that waits for the broker's answers, which Apprise's does not."""

import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from blurwatch.history.outbox import Message
from blurwatch.notifications import payload
from blurwatch.notifications.attempt import Attempt, DeliveryError, network_reason

# Unspecified, the broker's own error, unavailable, busy, over a quota, and connecting too often.
_PASSING = (0x80, 0x83, 0x88, 0x89, 0x97, 0x9F)
_NEVER_EXPIRES = 0xFFFFFFFF


def send(service: Any, message: Message, attempt: Attempt) -> None:
    """Publishes to the topics that are due. `service` is Apprise's `NotifyMQTT`, which has read the url."""
    if not service.topics:
        raise DeliveryError("the url names no topic")
    body = payload.as_json(message, with_picture=False)
    with connected(service) as connection:
        for topic in filter(attempt.is_due, service.topics):
            try:
                answer = connection.publish(topic, body, qos=service.qos, retain=service.retain)
            except ValueError:
                attempt.note_failed(topic, "a topic may not hold + or #", refused=True)
                continue
            if answer.is_failure:
                reason = f"the broker refused a topic ({str(answer).lower()})"
                attempt.note_failed(topic, reason, refused=answer.value not in _PASSING)
            else:
                attempt.note_taken(topic)


class Connection:
    """A connection that is driven by the thread that calls it. Its failures are DeliveryErrors."""

    def __init__(self, client: Client, timeout: float) -> None:
        self.client, self._timeout = client, timeout
        self._greeting: ReasonCode | None = None
        self._receipts: dict[int, ReasonCode] = {}
        client.on_connect = lambda _, __, ___, reason, ____: setattr(self, "_greeting", reason)
        client.on_publish = lambda _, __, number, reason, ___: self._receipts.update({number: reason})

    def wait_until_accepted(self) -> None:
        answer = self._wait_for(lambda: self._greeting)
        if answer.is_failure:
            reason = f"the broker refused the connection ({str(answer).lower()})"
            raise DeliveryError(reason, refused=answer.value not in _PASSING)

    def publish(self, topic: str, body: str | bytes, *, qos: int, retain: bool) -> ReasonCode:
        """Returns the broker's answer. At QoS 0 there is none, and being written counts as success."""
        number = self.client.publish(topic, body, qos, retain).mid
        return self._wait_for(lambda: self._receipts.pop(number, None))

    def _wait_for(self, answer: Callable[[], ReasonCode | None]) -> ReasonCode:
        deadline, is_open = time.monotonic() + self._timeout, True
        while (found := answer()) is None:
            if not is_open:
                raise DeliveryError("the broker closed the connection")
            if time.monotonic() > deadline:
                raise TimeoutError
            is_open = self.client.loop(0.1) == MQTTErrorCode.MQTT_ERR_SUCCESS
        return found


@contextmanager
def connected(service: Any, will: tuple[str, str] | None = None) -> Iterator[Connection]:
    """Connects to the broker of an Apprise `NotifyMQTT`, and yields once it has accepted the login.

    `will` is a topic and a payload, which the broker retains if the connection is lost.
    """
    is_5 = service.mqtt_protocol == MQTTv5
    client = Client(
        CallbackAPIVersion.VERSION2,
        service.client_id,
        clean_session=None if is_5 else not service.session,
        protocol=service.mqtt_protocol,
    )
    client.connect_timeout = service.socket_connect_timeout
    if service.user:
        client.username_pw_set(service.user, service.password)
    if service.secure:
        client.tls_set_context(_tls(service))
    if will:
        client.will_set(*will, qos=1, retain=True)
    connection = Connection(client, service.socket_read_timeout)
    try:
        client.connect(
            service.host, service.port, service.mqtt_keepalive, **_session(service) if is_5 else {}
        )
        connection.wait_until_accepted()
        yield connection
    except OSError as error:
        raise DeliveryError(network_reason(error, "it gave no valid MQTT answer")) from None
    finally:
        client.disconnect()


def _session(service: Any) -> dict[str, Any]:
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.SessionExpiryInterval = _NEVER_EXPIRES if service.session else 0
    return {"clean_start": not service.session, "properties": properties}


def _tls(service: Any) -> ssl.SSLContext:
    tls = ssl.create_default_context()
    if not service.verify_certificate:
        tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
    elif service.ca_certs:
        tls.load_verify_locations(service.ca_certs)
    return tls
