"""Carries records to a URL, one POST each. No error that it raises quotes the URL or a header."""

import os
import socket
import ssl
from base64 import b64encode
from collections.abc import Sequence
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import unquote_to_bytes, urlsplit

from streamcast.config.delivery import WebhookSettings
from streamcast.sinks.outbox import RejectedError
from streamcast.version import VERSION

_WORTH_RETRYING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS, *range(500, 600))


class Webhook:
    batch_size = 1

    def __init__(self, settings: WebhookSettings) -> None:
        url = urlsplit(settings.url or "")
        self._host = url.netloc.rpartition("@")[2]
        self._target = (url.path or "/") + (f"?{url.query}" if url.query else "")
        self._tls = ssl.create_default_context() if url.scheme == "https" else None
        self._timeout = settings.timeout
        self._headers = {"Content-Type": "application/json", "User-Agent": f"streamcast/{VERSION}"}
        if url.username is not None:
            credentials = unquote_to_bytes(f"{url.username}:{url.password or ''}")
            self._headers["Authorization"] = f"Basic {b64encode(credentials).decode()}"
        self._headers |= {name.title(): value for name, value in settings.headers.items()}

    def deliver(self, items: Sequence[bytes]) -> None:
        for item in items:
            status = self._post(item)
            if status in _WORTH_RETRYING:
                raise ConnectionError(f"the server answered {status}")
            if not 200 <= status < 300:
                advice = ", and redirects are not followed" if 300 <= status < 400 else ""
                raise RejectedError(f"the server answered {status}{advice}")

    def close(self) -> None:
        """No connection outlives its request."""

    def _post(self, body: bytes) -> int:
        try:
            with closing(self._connection()) as connection:
                connection.request("POST", self._target, body, self._headers)
                with connection.getresponse() as response:
                    return response.status
        except (OSError, HTTPException) as error:
            raise ConnectionError(_cause(error)) from None

    def _connection(self) -> HTTPConnection:
        if self._tls:
            return HTTPSConnection(self._host, timeout=self._timeout, context=self._tls)
        return HTTPConnection(self._host, timeout=self._timeout)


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
        return os.strerror(error.errno)
    return "the server gave no valid HTTP answer"
