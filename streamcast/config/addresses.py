"""Broker URLs and listen addresses."""

from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from streamcast.config.streams import BadKeyError

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


class Broker(NamedTuple):
    scheme: str
    host: str
    port: int
    path: str
    username: str | None
    password: str | None
    # It may hold a token or a signature.
    query: str = ""

    @property
    def encrypted(self) -> bool:
        return self.scheme in ("mqtts", "wss")

    def __repr__(self) -> str:
        """The URL without its credentials and query, safe for a log."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}{self.path}"


def parse_broker(url: str) -> Broker:
    """Split a broker URL. Errors never quote it, since it may hold a password."""
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        port = parts.port
    except ValueError:
        raise BadKeyError("url", "the host or port cannot be read; write mqtt://host:1883") from None
    if parts.scheme not in _DEFAULT_PORTS:
        raise BadKeyError("url", "the URL must start with mqtt://, mqtts://, ws:// or wss://")
    if "@" in parts.path + parts.query + parts.fragment:
        # The start of a password would be taken for the host and port, and logged.
        raise BadKeyError("url", "percent-encode '/', '?' and '#' in a password, or use mqtt.password")
    if not parts.hostname or port == 0:
        raise BadKeyError("url", "the URL names no host and port; write mqtt://host:1883")
    return Broker(
        parts.scheme,
        parts.hostname,
        port or _DEFAULT_PORTS[parts.scheme],
        parts.path if parts.scheme.startswith("ws") else "",
        None if parts.username is None else unquote(parts.username),
        None if parts.password is None else unquote(parts.password),
        parts.query,
    )


def parse_listen(address: str) -> tuple[str, int] | None:
    """Host and port, or None for `off`."""
    if address == "off":
        return None
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 65536):
        raise BadKeyError("listen", f"{address!r} is not HOST:PORT (such as 127.0.0.1:9878) or off")
    return host.strip("[]"), int(port)


def local_url(host: str, port: int, encrypted: bool) -> str:
    """Where a client on this machine finds a server that listens on this address."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"{'https' if encrypted else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"
