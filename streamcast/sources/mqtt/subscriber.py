"""Keeps a subscription alive for as long as the daemon runs."""

import logging
import random
import threading
import time
from functools import lru_cache, partial
from pathlib import Path

from msgspec.structs import replace

from streamcast.broker.clients import NETWORK_ERRORS, broker_of, explain, random_client_id, warn_if_unverified
from streamcast.broker.framing import Framer, Packets
from streamcast.broker.link import Link
from streamcast.broker.session import Role, Session
from streamcast.broker.versions import Versions
from streamcast.config.limits import Limits
from streamcast.config.schema import MqttSettings
from streamcast.host.clock import CLOCK
from streamcast.model.errors import RunError
from streamcast.model.patterns import matcher, unshared
from streamcast.model.samples import CERTIFICATE_PREFIX, RETAINED
from streamcast.model.skips import Skips
from streamcast.sources.inbox import Batch, Inbox
from streamcast.sources.mqtt.certificates import Certificates
from streamcast.sources.mqtt.filters import collapse, overlaps
from streamcast.sources.mqtt.kept_session import KeptSession
from streamcast.sources.source import Source

log = logging.getLogger(__name__)

_RETRY_SECONDS = (0.25, 8.0)
_SHORT_LIVED_SECONDS = 10
_SHORT_LIVES_TO_WARN = 3
# Under a steady trickle, waiting this long lets messages share the cost of a batch.
_LINGER_SECONDS = 0.03
_CACHED_TOPICS = 50_000
_BUSY_BATCH = 200


class MqttSource(Source):
    def __init__(
        self,
        settings: MqttSettings,
        inbox: Inbox,
        skips: Skips,
        *,
        role: Role = "clean",
        marker: Path | None = None,
        max_payload: int = Limits().payload_bytes,
    ) -> None:
        super().__init__(inbox)
        self.link = Link()
        self.kept = KeptSession(marker) if role == "kept" else None
        self.refused: list[str] = []
        self._role = role
        self._qos = int(role == "kept") if settings.qos == "auto" else settings.qos
        self._max_payload = max_payload
        plain = [unshared(each) for each in settings.topics]
        # `*` is a wildcard in our patterns, so this can only err towards keeping a message.
        matches = matcher([*plain, f"{CERTIFICATE_PREFIX}#"])
        self._wanted = lru_cache(_CACHED_TOPICS)(lambda topic: matches(topic.removeprefix(RETAINED)))
        named = settings.client_id or role == "guest"
        self._settings = settings if named else replace(settings, client_id=random_client_id())
        self._skips = skips
        self._broker = broker_of(settings)
        self._filters = collapse(settings.topics)
        self._certificates = Certificates(plain)
        self._versions = Versions(settings.version)
        self._session: Session | None = None
        self._after_gap = True
        self._caught_up = 0.0
        # Messages have been dropped, and the inbox has not been empty since.
        self._overflowed = False
        self._closing = threading.Event()
        self._logged: set[str] = set()
        warn_if_unverified(settings)
        for pair in overlaps(self._filters):
            log.warning("the filters %r and %r overlap, so some messages may arrive twice", *pair)

    def caught_up(self, now: float) -> float:
        return self._caught_up if self.connected else now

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
            session = self._connect_and_serve()
            if session.accepted:
                # If what we published ended it, the outbox does the waiting and the explaining.
                short_lived = time.monotonic() - started < _SHORT_LIVED_SECONDS and not session.sender.blamed
                short_lives = short_lives + 1 if short_lived else 0
                delay = delay if short_lives > 1 else _RETRY_SECONDS[0]
                if short_lives == _SHORT_LIVES_TO_WARN:
                    self._explain_drops()
            self._stopping.wait(delay * random.uniform(0.5, 1))
            delay = min(2 * delay, _RETRY_SECONDS[1])

    def _explain_drops(self) -> None:
        doubt = "does it allow these filters, and is this login"
        if self._role == "guest":
            raise RunError(f"the broker keeps dropping us; {doubt} free of a running daemon?")
        log.warning(
            "the broker keeps dropping us; %s or the client id %r in use twice?",
            doubt,
            self._settings.client_id,
        )

    def _connect_and_serve(self) -> Session:
        version5 = self._versions.version5
        framer = Framer(version5, self._max_payload, self._skips)
        session = self._session = Session(self._settings, self._role, version5, framer)
        failure, problem = None, "the connection was closed"
        try:
            session.open()
            self._serve(session)
        except NETWORK_ERRORS as error:
            if session.opened and not session.accepted:
                self._versions.failed(error)
            cause = explain(error, self._settings, accepted=session.accepted)
            failure, problem = error, f"no connection to {self._broker}: {cause}"
            self._report(problem)
            self._certificates.note_end(session)
        finally:
            self.connected, self._after_gap = False, True
            self.link.detach(problem)
            session.close(failure, problem)
        if session.accepted:
            self._versions.accepted()
        return session

    def _report(self, problem: str) -> None:
        self.problem = problem
        if problem not in self._logged:
            self._logged.add(problem)
            log.warning("%s; retrying", problem)

    def _serve(self, session: Session) -> None:
        if self._role == "guest" and session.resumed:
            raise RunError(
                "the broker allows one session for this login, and is keeping it for a daemon; "
                "it is left as it was, so use another login"
            )
        if self.kept:
            self.kept.check(session)
        self.connected, subscriptions, seen = True, session.subscriptions, 0
        subscriptions.ask(self._filters, self._qos)
        answers: list[int] = []
        while not self._closing.is_set():
            packets, size = session.poll(timeout=0.5)
            if subscriptions.settled and subscriptions.revision != seen:
                seen, before = subscriptions.revision, answers
                answers = [subscriptions.answers[name].value for name in self._filters]
                if answers != before:
                    self._announce(session)
                    self.link.attach(session.sender)
            self._certificates.ask_if_useful(session, packets.messages)
            self._overflowed &= self.inbox.length > 0
            if has_come := (packets.messages or packets.ids) and not self._stopping.is_set():
                self._deliver(session, packets, size)
            if not self._overflowed:
                # At QoS 0 nothing waits for us, and the socket is read as it fills.
                self._caught_up = session.backlog.cleared if self._qos else CLOCK.steady()
            if has_come and len(packets.messages) < _BUSY_BATCH and not packets.ids:
                time.sleep(_LINGER_SECONDS)

    def _deliver(self, session: Session, packets: Packets, size: int) -> None:
        if self.kept and not all(self._wanted(message[0]) for message in packets.messages):
            # The broker's session still has the filters of an earlier config.
            for topic, _, _ in packets.messages:
                if not self._wanted(topic):
                    self._skips.add("old subscription", topic.removeprefix(RETAINED))
            packets.messages = [message for message in packets.messages if self._wanted(message[0])]
        # QoS 1 is never dropped: the broker sends no more than its in-flight limit until we acknowledge.
        if self.inbox.full and not packets.ids and packets.messages:
            self._skips.add(
                "queue full", packets.messages[0][0].removeprefix(RETAINED), len(packets.messages)
            )
            self._after_gap = self._overflowed = True
            return
        acknowledge = partial(session.acknowledge, packets.ids) if packets.ids else None
        self.inbox.put(Batch(packets.messages, (), acknowledge, size, self._after_gap))
        self._after_gap = False

    def _announce(self, session: Session) -> None:
        self._logged.clear()
        answers = {name: session.subscriptions.answers[name] for name in self._filters}
        self.refused = [name for name, code in answers.items() if code.is_failure]
        if granted := [name for name in answers if name not in self.refused]:
            version = "5" if self._versions.version5 else "3.1.1"
            log.info("subscribed to %s at %s (MQTT %s)", ", ".join(granted), self._broker, version)
        for name, code in answers.items():
            if code.value < self._qos:
                log.warning("the broker granted %r only QoS 0, so messages may be lost", name)
        self.problem = None
        if self.refused:
            names = ", ".join(f"{name!r} ({answers[name]})" for name in self.refused)
            advice = "name your sensors' topics with --topic, or " if "#" in self.refused else ""
            self.problem = (
                f"the broker refused the subscription to {names}; {advice}check this user's access rules"
            )
            log.error("%s (asking again meanwhile)", self.problem)
