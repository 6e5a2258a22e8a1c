"""Hands actions from the web's threads to the engine's, and waits for their effect."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future

from streamcast.model.actions import Action
from streamcast.model.errors import RunError

_PATIENCE_SECONDS = 10


class ActionQueue:
    def __init__(self) -> None:
        # Rouses the engine's thread.
        self.wake: Callable[[], None] = lambda: None
        self._waiting: deque[tuple[Action, Future[None]]] = deque()

    @property
    def waiting(self) -> bool:
        return bool(self._waiting)

    def submit(self, action: Action) -> None:
        done: Future[None] = Future()
        self._waiting.append((action, done))
        self.wake()
        try:
            done.result(_PATIENCE_SECONDS)
        except TimeoutError:
            if done.cancel():
                raise RunError(
                    "nothing was done, because streamcast is starting or busy; try again"
                ) from None
            raise RunError("this is in force, but cannot be saved yet, so a restart would lose it") from None

    def take(self) -> Iterator[tuple[Action, Future[None]]]:
        """Whoever takes an action must settle its future."""
        while self._waiting:
            action, done = self._waiting.popleft()
            if done.set_running_or_notify_cancel():
                yield action, done
