"""Publishes for one outbox, and tells from the broker's answer whether to retry or to give up."""

import logging

from streamcast.broker.sending import HungUpError, Messages, Outlet
from streamcast.sinks.outbox import RejectedError

log = logging.getLogger(__name__)

MOST_HANG_UPS = 4
_QUOTA_EXCEEDED = 0x97
_NOT_AUTHORIZED = 0x87
# A broker may hang up after any refusal, which interrupts the readings too. So a failing sink pauses.
_LONGEST_PAUSE_SECONDS = 300.0


class MqttSender:
    """After giving up it pauses for `first_pause` seconds, doubled each time until a success."""

    def __init__(self, outlet: Outlet, qos: int, first_pause: float = _LONGEST_PAUSE_SECONDS) -> None:
        self.outlet = outlet
        # How often the broker has hung up on the messages that are being sent now.
        self.hang_ups = 0
        self._qos = qos
        self._first_pause = self._pause = first_pause
        self._warned = False

    def publish(self, messages: Messages) -> None:
        """Raises OSError to be tried again, or RejectedError."""
        terms = self.outlet.terms()
        if self._qos and not (self._warned or (terms.qos and terms.tells_refusals)):
            self._warned = True
            limit = "speaks MQTT 3.1.1" if terms.qos else "allows only QoS 0"
            log.warning("the broker %s, so it cannot tell us if its access rules discard an alert", limit)
        fitting = [(topic, payload) for topic, payload in messages if len(payload) <= terms.room(topic)]
        try:
            refusals = self.outlet.publish(fitting, self._qos) if fitting else []
        except HungUpError as error:
            self._note_hang_up(error, messages[0][0])
            raise
        self.hang_ups = 0
        if any(code.value == _QUOTA_EXCEEDED for code in refusals):
            raise ConnectionError("the broker's quota is exceeded")
        if refusals:
            advice = "; let this user write there" if refusals[0].value == _NOT_AUTHORIZED else ""
            raise self._rejection(
                f"the broker refused a message to {fitting[0][0]!r} ({refusals[0]}){advice}"
            )
        self._pause = self._first_pause
        if lost := len(messages) - len(fitting):
            raise RejectedError(
                f"the broker takes packets of at most {terms.packet_bytes:,} bytes", count=lost
            )

    def _rejection(self, cause: str) -> RejectedError:
        pause, self._pause = self._pause, min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
        return RejectedError(cause, pause=pause)

    def _note_hang_up(self, error: HungUpError, topic: str) -> None:
        self.hang_ups += 1
        if self.hang_ups == MOST_HANG_UPS:
            self.hang_ups = 0
            raise self._rejection(
                f"the broker hung up {MOST_HANG_UPS} times on what we published to {topic[:200]!r} ({error});"
                " check its access rules and its limits on size, QoS and topics"
            )
