"""A supervised thread that fills the inbox."""

import threading
from abc import ABC, abstractmethod

from streamcast.sources.inbox import Inbox


class Source(ABC):
    def __init__(self, inbox: Inbox) -> None:
        self.inbox = inbox
        self.connected = False
        # Why readings cannot arrive now; None once they can.
        self.problem: str | None = "starting"
        self.ended = False
        self.failure: BaseException | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._supervise, name="source", daemon=True)

    @property
    def waiting(self) -> int:
        return self.inbox.length

    def caught_up(self, now: float) -> float:
        """The time up to which all that was sent to us has reached the inbox."""
        return now

    @abstractmethod
    def _run(self) -> None:
        """Fill the inbox until the input ends or `_stopping` is set."""

    def start(self) -> None:
        self._thread.start()

    def stop_intake(self) -> None:
        """Add nothing more to the inbox."""
        self._stopping.set()

    def close(self) -> None:  # noqa: B027 - most sources have nothing to release
        """Let go of the input, after the inbox has been drained."""

    def _supervise(self) -> None:
        try:
            self._run()
        except BaseException as error:
            self.failure = error
        finally:
            self.connected, self.problem, self.ended = False, "the input has ended", True
            self.inbox.wake()
