"""Lets other threads publish on the subscriber's connection.

A second connection would need a client id of its own, which strict brokers refuse or take for the first.
"""

import threading

from paho.mqtt.reasoncodes import ReasonCode

from streamcast.broker.sending import Messages, Sender, Terms

_PATIENCE_SECONDS = 10


class Link:
    def __init__(self) -> None:
        self._sender: Sender | None = None
        self._problem = "not connected yet"
        self._changed = threading.Condition()

    def attach(self, sender: Sender) -> None:
        with self._changed:
            self._sender = sender
            self._changed.notify_all()

    def detach(self, problem: str) -> None:
        with self._changed:
            self._sender, self._problem = None, problem

    def terms(self) -> Terms:
        return self._connected().terms

    def publish(self, messages: Messages, qos: int) -> list[ReasonCode]:
        return self._connected().submit(messages, qos).result()

    def close(self) -> None:
        """The connection is the subscriber's to close."""

    def _connected(self) -> Sender:
        with self._changed:
            if sender := self._changed.wait_for(lambda: self._sender, _PATIENCE_SECONDS):
                return sender
            raise ConnectionError(self._problem)
