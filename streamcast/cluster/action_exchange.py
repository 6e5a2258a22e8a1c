"""How an action finds the worker that owns its asset.

Whoever is given an action cannot know the owner: an alert's id names no asset, and partitions move. So it
asks all workers, again and again, until one has saved the action or those of all partitions have disowned it.
The calendar concerns every machine, so a change to it waits until all partitions have saved it.
"""

import secrets
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from queue import Empty, SimpleQueue

import msgspec

from streamcast.model.actions import (
    Action,
    CalendarAction,
    ConflictError,
    RefusedActionError,
    UnknownSubjectError,
)
from streamcast.model.errors import RunError

PATIENCE_SECONDS = 10
_REPEAT_SECONDS = 1
_MOST_WAITING = 1000


class Request(msgspec.Struct, tag="request", frozen=True):
    id: str
    action: Action
    # After this nobody waits for it, so it must not take effect.
    expires: float


class Saved(msgspec.Struct, tag="saved", frozen=True):
    id: str
    # For a change to the calendar: the partitions that have it, of `total`.
    partitions: list[int] = []
    total: int = 0


class Disowned(msgspec.Struct, tag="disowned", frozen=True):
    """What the action names is in none of these partitions, of `total`."""

    id: str
    reason: str
    partitions: list[int]
    total: int
    # Instead, it was found, and the action conflicts with it.
    conflict: bool = False


def saved_reply(request: Request, partitions: Iterable[int], total: int) -> Saved:
    is_for_all = isinstance(request.action, CalendarAction)
    return Saved(request.id, list(partitions), total) if is_for_all else Saved(request.id)


def refusal_reply(
    request: Request, error: RefusedActionError, searched: Iterable[int], total: int
) -> Disowned:
    return Disowned(request.id, str(error), list(searched), total, isinstance(error, ConflictError))


_decode = msgspec.json.Decoder(Request | Saved | Disowned).decode


class ActionExchange:
    """`send` must bring a message to `receive` of every role, this one included. It may lose some."""

    def __init__(self, send: Callable[[bytes], None]) -> None:
        self._send = send
        self._replies: dict[str, SimpleQueue[Saved | Disowned]] = {}
        self._requests: deque[Request] = deque(maxlen=_MOST_WAITING)

    def act(self, action: Action) -> None:
        """From any thread. Returns once the action is in force and saved."""
        request = Request(secrets.token_hex(8), action, time.time() + PATIENCE_SECONDS)
        self._replies[request.id] = SimpleQueue()
        try:
            self._ask(request)
        finally:
            del self._replies[request.id]

    def receive(self, content: bytes) -> bool:
        """Returns whether the message was understood."""
        try:
            message = _decode(content)
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            return False
        if isinstance(message, Request):
            self._requests.append(message)
        elif replies := self._replies.get(message.id):
            replies.put(message)
        return True

    def requests(self) -> Iterator[Request]:
        """For a worker, which replies to each."""
        while self._requests:
            if (request := self._requests.popleft()).expires > time.time():
                yield request

    def reply(self, reply: Saved | Disowned) -> None:
        self._send(msgspec.json.encode(reply))

    def _ask(self, request: Request) -> None:
        searched: set[int] = set()
        is_saved, reason = False, ""
        repeat_at = now = time.monotonic()
        deadline = now + PATIENCE_SECONDS
        while (now := time.monotonic()) < deadline:
            if now >= repeat_at:
                self._send(msgspec.json.encode(request))
                repeat_at = now + _REPEAT_SECONDS
            try:
                reply = self._replies[request.id].get(timeout=min(repeat_at, deadline) - now)
            except Empty:
                continue
            if isinstance(reply, Saved):
                is_saved = True
            elif reply.conflict:
                raise ConflictError(reply.reason)
            else:
                reason = reply.reason
            searched.update(reply.partitions)
            if len(searched) >= reply.total:
                if is_saved:
                    return
                raise UnknownSubjectError(reason)
        raise RunError("no worker has confirmed this, so it may not be in force; try again")
