"""Carries records to a URL, one POST each. No error that it raises quotes the URL or a header."""

import ssl
from base64 import b64encode
from collections.abc import Sequence
from contextlib import closing, suppress
from http import HTTPStatus
from urllib.parse import SplitResult, unquote_to_bytes, urlsplit

from requests import PreparedRequest
from urllib3.exceptions import HTTPError

from streamcast.config.delivery import WebhookSettings
from streamcast.config.secrets import trusting_context
from streamcast.sinks.network import TrustingAdapter, network_cause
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


def _login(header: str, url: SplitResult) -> dict[str, str]:
    """requests would send it in Latin-1, which cannot hold every password."""
    if url.username is None:
        return {}
    credentials = unquote_to_bytes(f"{url.username}:{url.password or ''}")
    return {header: f"Basic {b64encode(credentials).decode()}"}


class _Adapter(TrustingAdapter):
    """Used without a session, which would take proxies from the environment and read a redirect whole."""

    def __init__(self) -> None:
        super().__init__()
        self._context = trusting_context()

    def context(self, ca_file: str | None, ca_folder: str | None) -> ssl.SSLContext:
        return self._context

    def cert_verify(self, *_: object, **__: object) -> None:
        """The context verifies. requests would add its own list of authorities to the system's."""

    def proxy_headers(self, proxy: str) -> dict[str, str]:
        return _login("Proxy-Authorization", urlsplit(proxy))


class Webhook:
    batch_size = 1

    def __init__(self, settings: WebhookSettings) -> None:
        url, proxy = urlsplit(settings.url or ""), settings.proxy or ""
        self._adapter, self._timeout = _Adapter(), settings.timeout
        self._url = url._replace(netloc=url.netloc.rpartition("@")[2], fragment="").geturl()
        self._proxies = {"all": proxy} if proxy else {}
        given = _login("Authorization", url) | {
            name.title(): value.strip() for name, value in settings.headers.items()
        }
        self._headers = {"Content-Type": "application/json", "User-Agent": f"streamcast/{VERSION}"} | given
        logins = given | self._adapter.proxy_headers(proxy)
        self._secrets = [url.netloc, url.path, url.query, urlsplit(proxy).netloc, *logins.values()]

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
        request = PreparedRequest()
        request.prepare("POST", "http://unset", self._headers, data=body)
        # As it was given, since a signed URL must not be quoted anew.
        request.url = self._url
        try:
            with (
                closing(self._adapter) as adapter,
                adapter.send(request, stream=True, timeout=self._timeout, proxies=self._proxies) as response,
            ):
                reply = ""
                with suppress(OSError, HTTPError):
                    if response.status_code >= 300:
                        reply = excerpt(response.raw.read1(_REPLY_BYTES), self._secrets)
                return response.status_code, reply, retry_seconds(response.headers.get("Retry-After"))
        except (OSError, HTTPError) as error:
            route = ", by way of the proxy" if self._proxies else ""
            raise ConnectionError(network_cause(error) + route) from None
