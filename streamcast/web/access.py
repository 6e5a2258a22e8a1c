"""Decides who may read the HTTP routes, and who may act."""

import base64
import hashlib
import hmac
import threading
import time
from typing import Literal, TypeAlias

from streamcast.config.http import HttpSettings

Standing: TypeAlias = Literal["operator", "reader", "stranger", "guesser"]

# Probes carry no credentials, and these answer with one line of status.
OPEN_PATHS = ("/livez", "/healthz", "/readyz")
SECONDS_A_GUESS = 6
_GUESSES_AT_ONCE = 10
_MOST_CLIENTS = 10_000
# A token this long gains nothing from a limit, so a guesser at the same address cannot lock its owner out.
_UNGUESSABLE = 32


def _digest(secret: bytes) -> bytes:
    """Comparing digests hides a secret's length as well as its content."""
    return hashlib.sha256(secret).digest()


class _Guesses:
    """Each wrong credential puts a client some seconds in debt."""

    def __init__(self) -> None:
        self._debts: dict[object, tuple[float, bytes]] = {}

    def are_spent(self, client: object) -> bool:
        until, _ = self._debts.get(client, (0.0, b""))
        return until - time.monotonic() > (_GUESSES_AT_ONCE - 1) * SECONDS_A_GUESS

    def add(self, client: object, guess: bytes) -> None:
        until, last = self._debts.pop(client, (0.0, b""))
        # A scraper that repeats an old token is not guessing.
        cost = SECONDS_A_GUESS * (guess != last)
        self._debts[client] = max(until, time.monotonic()) + cost, guess
        if len(self._debts) > _MOST_CLIENTS:
            del self._debts[next(iter(self._debts))]


class Access:
    def __init__(self, settings: HttpSettings, operator_token: bytes | None) -> None:
        self._readers: dict[str, bytes] = {}
        if login := settings.login():
            self._readers["Basic"] = _digest(base64.b64encode(login))
        if token := settings.bearer_token():
            self._readers["Bearer"] = _digest(token)
        self._operator = _digest(operator_token) if operator_token else b""
        self._guesses, self._lock = _Guesses(), threading.Lock()

    @property
    def restricted(self) -> bool:
        return bool(self._readers)

    def challenges(self, acting: bool) -> list[str]:
        return [f'{scheme} realm="streamcast"' for scheme in (["Bearer"] if acting else self._readers)]

    def standing(self, address: str, authorization: str, acting: bool) -> Standing:
        """Guesses are counted apart for acting and reading, so that those at acting stop no scrape."""
        if not (acting or self._readers):
            return "reader"
        if not authorization:
            return "stranger"
        scheme, _, given = authorization.partition(" ")
        scheme, secret = scheme.capitalize(), given.strip(" \t").encode("latin-1", "replace")
        digest = _digest(secret)
        found: Standing = "stranger"
        if scheme == "Bearer" and hmac.compare_digest(digest, self._operator):
            found = "operator"
        elif hmac.compare_digest(digest, self._readers.get(scheme, b"")):
            found = "reader"
        if found != "stranger" and scheme == "Bearer" and len(secret) >= _UNGUESSABLE:
            return found
        with self._lock:
            if self._guesses.are_spent((address, acting)):
                return "guesser"
            if found == "stranger":
                self._guesses.add((address, acting), digest)
        return found
