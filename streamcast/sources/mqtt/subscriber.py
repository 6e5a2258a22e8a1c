"""Keeps a subscription alive for as long as the daemon runs."""

import logging
import random
import threading
import time
from functools import lru_cache, partial

from paho.mqtt.client import WebsocketConnectionError
from paho.mqtt.reasoncodes import ReasonCode

from streamcast.broker import RefusedError, broker_of, explain, random_client_id, warn_if_unverified
from streamcast.config.limits import Limits
from streamcast.config.schema import MqttSettings
from streamcast.patterns import matcher
from streamcast.skips import Skips
from streamcast.sources.inbox import Batch, Inbox
from streamcast.sources.mqtt.filters import collapse, overlaps, unshared
from streamcast.sources.mqtt.framing import Framer, Packets
from streamcast.sources.mqtt.session import Session
from streamcast.sources.source import Source

log = logging.getLogger(__name__)

_RETRY_SECONDS = (0.25, 8.0)
_SHORT_LIVED_SECONDS = 10
_SHORT_LIVES_TO_WARN = 3
# Under a steady trickle, waiting this long lets messages share the cost of a batch.
_LINGER_SECONDS = 0.005
_CACHED_TOPICS = 50_000
_BUSY_BATCH = 200


class MqttSource(Source):
    def __init__(
        self,
        settings: MqttSettings,
        inbox: Inbox,
        skips: Skips,
        *,
        persistent: bool = False,
        max_payload: int = Limits().payload_bytes,
    ) -> None:
        super().__init__(inbox)
        self._persistent = persistent
        self._max_payload = max_payload
        # `*` is a wildcard in our patterns, so this can only err towards keeping a message.
        self._wanted = lru_cache(_CACHED_TOPICS)(matcher([unshared(each) for each in settings.topics]))
        self._settings = settings
        self._skips = skips
        self._broker = broker_of(settings)
        self._client_id = settings.client_id or random_client_id()
        self._filters = collapse(settings.topics)
        self._version5 = settings.version != "3.1.1"
        self._session: Session | None = None
        self._closing = threading.Event()
        self._logged: set[str] = set()
        warn_if_unverified(settings)
        for pair in overlaps(self._filters):
            log.warning("the filters %r and %r overlap, so some messages may arrive twice", *pair)

    def close(self) -> None:
        self._closing.set()
        if session := self._session:
            session.wake()
        if self.connected:
            self._thread.join(timeout=2)

    def _run(self) -> None:
        delay, short_lives = _RETRY_SECONDS[0], 0
        while not self._stopping.is_set():
            started = time.monotonic()
            if self._connect_and_serve():
                short_lived = time.monotonic() - started < _SHORT_LIVED_SECONDS
                short_lives = short_lives + 1 if short_lived else 0
                delay = delay if short_lives > 1 else _RETRY_SECONDS[0]
                if short_lives == _SHORT_LIVES_TO_WARN:
                    log.warning(
                        "the broker keeps dropping us; is the client id %r in use twice?", self._client_id
                    )
            self._stopping.wait(delay * random.uniform(0.5, 1))
            delay = min(2 * delay, _RETRY_SECONDS[1])

    def _connect_and_serve(self) -> bool:
        """Returns whether the broker accepted the connection."""
        framer = Framer(self._version5, self._max_payload, self._skips)
        session = self._session = Session(
            self._settings, self._filters, self._client_id, self._version5, self._persistent, framer
        )
        opened = False
        try:
            session.open()
            opened = True
            self._serve(session)
        except (OSError, UnicodeError, WebsocketConnectionError) as error:
            # An older broker answers MQTT 5 with a refusal, or just hangs up.
            refused = isinstance(error, RefusedError) and "protocol version" not in str(error)
            if self._settings.version == "auto" and opened and not session.accepted and not refused:
                self._version5 = not self._version5
            cause = explain(error, self._settings, accepted=session.accepted)
            self._report(f"no connection to {self._broker}: {cause}")
        finally:
            self.connected = False
            session.close()
        return session.accepted

    def _report(self, problem: str) -> None:
        self.problem = problem
        if problem not in self._logged:
            self._logged.add(problem)
            log.warning("%s; retrying", problem)

    def _serve(self, session: Session) -> None:
        announced = False
        while not self._closing.is_set():
            packets, size = session.poll(timeout=0.5)
            self.connected = session.accepted
            if session.grants is not None and not announced:
                self._announce(session.grants, session.qos)
                announced = True
            if (packets.messages or packets.ids) and not self._stopping.is_set():
                self._deliver(session, packets, size)
                if len(packets.messages) < _BUSY_BATCH and not packets.ids:
                    time.sleep(_LINGER_SECONDS)

    def _deliver(self, session: Session, packets: Packets, size: int) -> None:
        if self._persistent and not all(self._wanted(message[0]) for message in packets.messages):
            # The broker's session still has the filters of an earlier config.
            for topic, _, _ in packets.messages:
                if not self._wanted(topic):
                    self._skips.add("old subscription", topic)
            packets.messages = [message for message in packets.messages if self._wanted(message[0])]
        if packets.ids:
            # Never dropped: the broker sends no more than its in-flight limit until we acknowledge.
            self.inbox.put(Batch(packets.messages, (), partial(session.acknowledge, packets.ids), size))
        elif self.inbox.full and packets.messages:
            self._skips.add("queue full", packets.messages[0][0], len(packets.messages))
        else:
            self.inbox.put(Batch(packets.messages, size_in_bytes=size))

    def _announce(self, grants: list[ReasonCode], qos: int) -> None:
        self._logged.clear()
        answers = list(zip(self._filters, grants, strict=False))
        if granted := [name for name, code in answers if not code.is_failure]:
            version = "5" if self._version5 else "3.1.1"
            log.info("subscribed to %s at %s (MQTT %s)", ", ".join(granted), self._broker, version)
        for name, code in answers:
            if code.value < qos:
                log.warning("the broker granted %r only QoS 0, so messages may be lost", name)
        refused = [f"{name!r} ({code})" for name, code in answers if code.is_failure]
        self.problem = f"the broker refused the subscription to {', '.join(refused)}" if refused else None
        if self.problem:
            log.error("%s; check this user's access rules", self.problem)
