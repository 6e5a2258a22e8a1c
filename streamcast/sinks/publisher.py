"""A connection for a command that publishes and has no subscription."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from paho.mqtt.reasoncodes import ReasonCode

from streamcast.broker.clients import NETWORK_ERRORS, broker_of, explain
from streamcast.broker.framing import Framer
from streamcast.broker.sending import HungUpError, Messages, Terms
from streamcast.broker.session import Session
from streamcast.broker.versions import Versions
from streamcast.config.schema import MqttSettings
from streamcast.model.skips import Skips

_POLL_SECONDS = 0.1


class Publisher:
    """Connects when there is something to send, and again after any failure. Callers take turns."""

    def __init__(self, settings: MqttSettings) -> None:
        self._settings = settings
        self._versions = Versions(settings.version)
        self._session: Session | None = None
        self._usable_until = 0.0
        self._lock = threading.RLock()

    def terms(self) -> Terms:
        with self._connection() as session:
            return session.sender.terms

    def publish(self, messages: Messages, qos: int) -> list[ReasonCode]:
        with self._connection() as session:
            parcel = session.sender.submit(messages, qos)
            while not parcel.done.is_set():
                session.poll(_POLL_SECONDS)
        return parcel.result()

    def close(self) -> None:
        with self._lock:
            session, self._session = self._session, None
            if session:
                session.close()
                if session.accepted:
                    self._versions.accepted()

    @contextmanager
    def _connection(self) -> Iterator[Session]:
        with self._lock:
            if time.monotonic() > self._usable_until:
                self.close()  # Nobody pings while we are idle, so the broker may have dropped us.
            try:
                session = self._session or self._connect()
                yield session
            except NETWORK_ERRORS as error:
                failed = self._session
                cause = explain(error, self._settings, accepted=bool(failed and failed.accepted))
                kind = HungUpError if failed and failed.blames_sender(error) else ConnectionError
                self.close()
                raise kind(f"cannot publish to {broker_of(self._settings)}: {cause}") from None
            self._usable_until = time.monotonic() + session.keepalive

    def _connect(self, *, may_fall_back: bool = True) -> Session:
        version5 = self._versions.version5
        session = self._session = Session(self._settings, "guest", version5, Framer(version5, 0, Skips()))
        try:
            session.open()
        except NETWORK_ERRORS as error:
            if not (session.opened and self._versions.failed(error) and may_fall_back):
                raise
            self.close()
            return self._connect(may_fall_back=False)
        return session
