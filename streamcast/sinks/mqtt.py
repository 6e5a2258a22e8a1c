"""Carries one type of record to its topics on the broker."""

from collections.abc import Sequence

import msgspec

from streamcast.broker.sending import Outlet
from streamcast.sinks.mqtt_sender import MOST_HANG_UPS, MqttSender
from streamcast.sinks.outbox import BusyError, RejectedError
from streamcast.sinks.shortening import shortened
from streamcast.sinks.topics import escape_stream

# After a failure, up to this many may arrive twice.
_ALERTS_AT_ONCE = 20


class _AboutStream(msgspec.Struct):
    stream: str


_decode_stream = msgspec.json.Decoder(_AboutStream).decode


class AlertTopic:
    """All alerts, or all actions, on one topic at QoS 1.

    They go several at a time while the broker takes them. After a failure that batch is sent again one by
    one, so that a refused record costs no other, and the last to arrive is the newest.
    """

    def __init__(self, outlet: Outlet, topic: str) -> None:
        self.batch_size = 1
        self._sender = MqttSender(outlet, qos=1, first_pause=0.25)
        self._topic = topic
        self._send_singly = 1

    def deliver(self, items: Sequence[bytes]) -> None:
        room = self._sender.outlet.terms().room(self._topic)
        if self._sender.hang_ups >= MOST_HANG_UPS // 2:
            room = 0  # The broker may have a size limit that it did not announce.
        self.batch_size, self._send_singly = 1, max(self._send_singly, len(items))
        try:
            self._sender.publish([(self._topic, shortened(item, room)) for item in items])
        except RejectedError as error:
            if len(items) > 1 and error.count is None:
                raise BusyError(str(error), error.pause) from None
            raise
        self._send_singly -= len(items)
        self.batch_size = 1 if self._send_singly else _ALERTS_AT_ONCE

    def close(self) -> None:
        self._sender.outlet.close()


class StreamTopics:
    """A subtopic for each stream, at QoS 0."""

    batch_size = 2000

    def __init__(self, outlet: Outlet, parent: str) -> None:
        self._sender = MqttSender(outlet, qos=0)
        self._parent = parent

    def deliver(self, items: Sequence[bytes]) -> None:
        messages = [(f"{self._parent}/{escape_stream(_decode_stream(item).stream)}", item) for item in items]
        self._sender.publish(messages)

    def close(self) -> None:
        self._sender.outlet.close()
