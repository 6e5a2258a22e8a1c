"""Publishes for one outbox, and turns what the broker does into the fate of its records."""

import logging

from streamcast.broker.sending import HungUpError, Messages, Outlet
from streamcast.sinks.outbox import RejectedError

log = logging.getLogger(__name__)

MOST_HANG_UPS = 4
_QUOTA_EXCEEDED = 0x97
_NOT_AUTHORIZED = 0x87
# A hang-up interrupts the readings too, and may follow any refusal. So a sink that keeps failing has to wait.
_LONGEST_REST_SECONDS = 300.0


class Courier:
    """After giving up it rests for `first_rest` seconds, and twice as long each time until a success."""

    def __init__(self, outlet: Outlet, qos: int, first_rest: float = _LONGEST_REST_SECONDS) -> None:
        self.outlet = outlet
        # On the messages that are being tried now.
        self.hang_ups = 0
        self._qos = qos
        self._first_rest = self._rest = first_rest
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
            raise self._giving_up(
                f"the broker refused a message to {fitting[0][0]!r} ({refusals[0]}){advice}"
            )
        self._rest = self._first_rest
        if lost := len(messages) - len(fitting):
            raise RejectedError(
                f"the broker takes packets of at most {terms.packet_bytes:,} bytes", count=lost
            )

    def _giving_up(self, cause: str) -> RejectedError:
        pause, self._rest = self._rest, min(2 * self._rest, _LONGEST_REST_SECONDS)
        return RejectedError(cause, pause=pause)

    def _note_hang_up(self, error: HungUpError, topic: str) -> None:
        self.hang_ups += 1
        if self.hang_ups == MOST_HANG_UPS:
            self.hang_ups = 0
            raise self._giving_up(
                f"the broker hung up {MOST_HANG_UPS} times on what we published to {topic[:200]!r} ({error});"
                " check its access rules and its limits on size, QoS and topics"
            )
