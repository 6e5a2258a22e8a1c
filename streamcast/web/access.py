"""Decides who may read the HTTP routes."""

import base64
import hashlib
import hmac

from streamcast.config.schema import HttpSettings

# Probes carry no credentials, and these answer with one line of status.
_OPEN_PATHS = ("/livez", "/healthz", "/readyz")


def _digest(secret: bytes) -> bytes:
    """Comparing digests hides a secret's length as well as its content."""
    return hashlib.sha256(secret).digest()


class Access:
    def __init__(self, settings: HttpSettings) -> None:
        self._accepted: dict[str, bytes] = {}
        if login := settings.login():
            self._accepted["Basic"] = _digest(base64.b64encode(login))
        if token := settings.bearer_token():
            self._accepted["Bearer"] = _digest(token)

    @property
    def restricted(self) -> bool:
        return bool(self._accepted)

    def challenges(self) -> list[str]:
        return [f'{scheme} realm="streamcast"' for scheme in self._accepted]

    def allows(self, path: str, authorization: str) -> bool:
        if not self._accepted or path in _OPEN_PATHS:
            return True
        scheme, _, given = authorization.partition(" ")
        wanted = self._accepted.get(scheme.capitalize(), b"")
        return hmac.compare_digest(_digest(given.strip(" \t").encode("latin-1", "replace")), wanted)
