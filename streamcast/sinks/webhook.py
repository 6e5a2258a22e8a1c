"""Carries records to a URL, one POST each. No error that it raises quotes the URL or a header."""

import os
import re
import socket
import ssl
from base64 import b64encode
from collections.abc import Sequence
from contextlib import closing, suppress
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import SplitResult, unquote_to_bytes, urlsplit

from streamcast.config.delivery import WebhookSettings
from streamcast.sinks.outbox import BusyError, RejectedError
from streamcast.sinks.replies import excerpt, retry_seconds
from streamcast.version import VERSION

_WORTH_RETRYING = (
    HTTPStatus.PROXY_AUTHENTICATION_REQUIRED,
    HTTPStatus.REQUEST_TIMEOUT,
    HTTPStatus.TOO_MANY_REQUESTS,
    *range(500, 600),
)
_REPLY_BYTES = 4096


def _host(url: SplitResult) -> str:
    return url.netloc.rpartition("@")[2]


def _login(header: str, url: SplitResult) -> dict[str, str]:
    if url.username is None:
        return {}
    credentials = unquote_to_bytes(f"{url.username}:{url.password or ''}")
    return {header: f"Basic {b64encode(credentials).decode()}"}


class Webhook:
    batch_size = 1

    def __init__(self, settings: WebhookSettings) -> None:
        url, proxy = urlsplit(settings.url or ""), urlsplit(settings.proxy or "")
        self._host, self._proxy = _host(url), _host(proxy)
        self._proxy_login = _login("Proxy-Authorization", proxy)
        self._target = (url.path or "/") + (f"?{url.query}" if url.query else "")
        self._tls = ssl.create_default_context() if url.scheme == "https" else None
        self._timeout = settings.timeout
        given = _login("Authorization", url) | {
            name.title(): value for name, value in settings.headers.items()
        }
        self._headers = {"Content-Type": "application/json", "User-Agent": f"streamcast/{VERSION}"} | given
        self._secrets = [url.netloc, self._target, proxy.netloc, *given.values(), *self._proxy_login.values()]
        if self._proxy and not self._tls:
            self._target = f"http://{self._host}{self._target}"
            self._headers |= self._proxy_login

    def deliver(self, items: Sequence[bytes]) -> None:
        for item in items:
            status, reply, pause = self._post(item)
            if 200 <= status < 300:
                continue
            answer = f"the server answered {status}" + (f" ({reply})" if reply else "")
            if status in _WORTH_RETRYING:
                raise BusyError(answer, pause)
            raise RejectedError(answer + (", and redirects are not followed" if 300 <= status < 400 else ""))

    def close(self) -> None:
        """No connection outlives its request."""

    def _post(self, body: bytes) -> tuple[int, str, float]:
        """The status, the start of a refusal's text, and the wait that it asks for."""
        try:
            with closing(self._connection()) as connection:
                connection.request("POST", self._target, body, self._headers)
                with connection.getresponse() as response:
                    reply = ""
                    with suppress(OSError, HTTPException):
                        if response.status >= 300:
                            reply = excerpt(response.read1(_REPLY_BYTES), self._secrets)
                    return response.status, reply, retry_seconds(response.getheader("Retry-After"))
        except (OSError, HTTPException) as error:
            raise ConnectionError(_cause(error) + (", by way of the proxy" if self._proxy else "")) from None

    def _connection(self) -> HTTPConnection:
        if not self._tls:
            return HTTPConnection(self._proxy or self._host, timeout=self._timeout)
        if not self._proxy:
            return HTTPSConnection(self._host, timeout=self._timeout, context=self._tls)
        proxy = urlsplit(f"//{self._proxy}")
        tunnel = HTTPSConnection(
            proxy.hostname or "", proxy.port or 80, timeout=self._timeout, context=self._tls
        )
        tunnel.set_tunnel(self._host, headers=dict(self._proxy_login))
        return tunnel


def _cause(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return "the server's certificate is not trusted, or is for another name"
    if isinstance(error, ssl.SSLError):
        return "TLS failed"
    if isinstance(error, socket.gaierror):
        return "the host name was not found"
    if isinstance(error, TimeoutError):
        return "the server did not answer in time"
    if isinstance(error, OSError) and error.errno:
        return error.strerror or os.strerror(error.errno)
    if refusal := re.match(r"Tunnel connection failed: (\d+)", str(error)):
        return f"the tunnel was refused with {refusal[1]}"
    return "the server gave no valid HTTP answer"
