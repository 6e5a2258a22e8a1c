"""Decides who may read the HTTP routes, and who may act."""

import base64
import hashlib
import hmac
import ipaddress
import logging
import threading
import time
from contextlib import suppress
from email.message import Message
from typing import Literal, NamedTuple

from streamcast.config.http import HttpSettings
from streamcast.model.errors import RunError
from streamcast.web.users import User, Users, is_name

log = logging.getLogger(__name__)

# A proxy's own login may have taken the Authorization header.
TOKEN_HEADER = "X-Streamcast-Token"
# Probes carry no credentials, and these answer with one line of status.
OPEN_PATHS = ("/livez", "/healthz", "/readyz")
SECONDS_A_GUESS = 6
_GUESSES_AT_ONCE = 10
_MOST_CLIENTS = 10_000
# A right token of this length is never throttled, so others at the same address cannot lock its owner out.
_UNGUESSABLE = 32


class Caller(NamedTuple):
    role: Literal["operator", "reader", "anonymous", "throttled"]
    # None for an operator who has the shared token.
    name: str | None = None


def _digest(secret: bytes) -> bytes:
    """Comparing digests hides a secret's length as well as its content."""
    return hashlib.sha256(secret).digest()


class _LoginThrottle:
    """Each wrong credential adds some seconds to a penalty, which runs down with time."""

    def __init__(self) -> None:
        self._penalties: dict[object, tuple[float, bytes]] = {}

    def is_blocked(self, client: object) -> bool:
        until, _ = self._penalties.get(client, (0.0, b""))
        return until - time.monotonic() > (_GUESSES_AT_ONCE - 1) * SECONDS_A_GUESS

    def add(self, client: object, guess: bytes) -> None:
        until, last = self._penalties.pop(client, (0.0, b""))
        # A scraper that repeats an old token is not guessing.
        cost = SECONDS_A_GUESS * (guess != last)
        self._penalties[client] = max(until, time.monotonic()) + cost, guess
        if len(self._penalties) > _MOST_CLIENTS:
            del self._penalties[next(iter(self._penalties))]


class Access:
    def __init__(self, settings: HttpSettings, operator_token: bytes | None, users: Users) -> None:
        self._readers: dict[str, bytes] = {}
        if login := settings.login():
            self._readers["Basic"] = _digest(base64.b64encode(login))
        if token := settings.bearer_token():
            self._readers["Bearer"] = _digest(token)
        self._operator = _digest(operator_token) if operator_token else b""
        self._users, self._users_problem = users, ""
        self._user_header, self._proxies = settings.user_header, settings.proxy_networks()
        self._seen_at_proxy: set[str] = set()
        self._throttle, self._lock = _LoginThrottle(), threading.Lock()

    @property
    def restricted(self) -> bool:
        return bool(self._readers)

    def challenges(self, acting: bool) -> list[str]:
        return [f'{scheme} realm="streamcast"' for scheme in (["Bearer"] if acting else self._readers)]

    def people(self) -> list[str]:
        """The users, and those whom the sign-on proxy has named since the start."""
        return sorted(self._seen_at_proxy.union(self._read_users()), key=str.casefold)

    def named_by_proxy(self, address: str, headers: Message) -> str | None:
        # If the header comes twice, the client sent one of them, so neither is trusted.
        if not self._user_header or len(given := headers.get_all(self._user_header, [])) != 1:
            return None
        peer = ipaddress.ip_address(address)
        if not any((getattr(peer, "ipv4_mapped", None) or peer) in each for each in self._proxies):
            return None
        name = given[0].strip(" \t")
        with suppress(UnicodeError):
            name = name.encode("latin-1").decode()
        return name if is_name(name) else None

    def caller(self, address: str, headers: Message, acting: bool) -> Caller:
        """Wrong credentials are counted apart for acting and reading, so a failed sign-in stops no scrape."""
        if name := self.named_by_proxy(address, headers):
            if len(self._seen_at_proxy) < _MOST_CLIENTS:
                self._seen_at_proxy.add(name)
            return Caller("operator", name)
        if not (acting or self._readers):
            return Caller("reader")
        authorization, token = headers.get("Authorization", ""), headers.get(TOKEN_HEADER)
        # A token that is no longer good must not keep a reader's login from reading.
        if authorization and not (token and acting):
            found = self._check(address, authorization, acting)
            if found.role != "anonymous" or not token:
                return found
        return self._check(address, f"Bearer {token}", acting) if token else Caller("anonymous")

    def _check(self, address: str, authorization: str, acting: bool) -> Caller:
        scheme, _, given = authorization.partition(" ")
        scheme, secret = scheme.capitalize(), given.strip(" \t").encode("latin-1", "replace")
        if scheme != "Bearer" and scheme not in self._readers:
            return Caller("anonymous")  # This is no guess, but the login of a proxy in front.
        digest, found = _digest(secret), Caller("anonymous")
        if scheme == "Bearer" and hmac.compare_digest(digest, self._operator):
            found = Caller("operator")
        elif hmac.compare_digest(digest, self._readers.get(scheme, b"")):
            found = Caller("reader")
        elif scheme == "Bearer":
            owners = (name for name, user in self._read_users().items() if user.sha256 == digest.hex())
            found = next((Caller("operator", name) for name in owners), found)
        if found.role != "anonymous" and scheme == "Bearer" and len(secret) >= _UNGUESSABLE:
            return found
        with self._lock:
            if self._throttle.is_blocked((address, acting)):
                return Caller("throttled")
            if found.role == "anonymous":
                self._throttle.add((address, acting), digest)
        return found

    def _read_users(self) -> dict[str, User]:
        try:
            users, self._users_problem = self._users.read(), ""
        except RunError as error:
            if self._users_problem != str(error):
                log.error("no user can sign in: %s", error)
            users, self._users_problem = {}, str(error)
        return users
