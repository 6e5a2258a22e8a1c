"""Talks to a running daemon's API, as its operator."""

import http.client
import ipaddress
import ssl
from contextlib import closing
from typing import Any
from urllib.parse import urlsplit

import msgspec

from streamcast.config.addresses import local_url, parse_listen
from streamcast.config.http import OPERATOR_VARIABLE
from streamcast.config.schema import Config
from streamcast.config.streams import BadKeyError
from streamcast.model.errors import ConfigError, RunError
from streamcast.sinks.text import printable
from streamcast.web.operator_token import kept_token, token_file

_TIMEOUT_SECONDS = 40
_GLANCE_SECONDS = 2


def _configured_url(config: Config) -> str:
    if not (address := parse_listen(config.http.listen)):
        raise ConfigError("http.listen is off, so the daemon cannot be asked; give it an address")
    return local_url(*address, encrypted=bool(config.http.cert_file))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class DaemonClient:
    """It follows no redirect and uses no proxy, so the token goes to the daemon alone."""

    def __init__(self, config: Config, url: str | None) -> None:
        self.url = (url or _configured_url(config)).rstrip("/")
        try:
            self._address = address = urlsplit(self.url)
            usable = address.scheme in ("http", "https") and address.port != 0 and not address.username
        except ValueError:
            usable = False
        if not (usable and address.hostname):
            raise ConfigError("--url: write it as http://HOST:PORT or https://HOST:PORT")
        self._config, self._host = config, address.hostname
        self._is_local = (
            _is_loopback(self._host) or not url or self._host == config.http.listen.rpartition(":")[0]
        )

    def token(self) -> bytes:
        """One that was made up here is never sent to another machine."""
        folder = self._config.state.dir
        try:
            token = self._config.http.operator_credential() or (
                kept_token(folder) if self._is_local else None
            )
        except BadKeyError as error:
            raise ConfigError(f"http.{error.key}: {error}") from None
        except OSError as error:
            raise RunError(
                f"cannot read {token_file(folder)}: {error.strerror}; run this as the daemon's user"
            ) from None
        if not token:
            raise RunError(f"found no operator's token; {self._advice}")
        return token

    def rejects(self, token: bytes) -> bool:
        """Whether a daemon answers here, and does not know this token."""
        try:
            with closing(self._connect(_GLANCE_SECONDS)) as link:
                link.request(
                    "POST", f"{self._address.path}/api/sign-in", b"", {"Authorization": b"Bearer " + token}
                )
                return link.getresponse().status == 401
        except (OSError, http.client.HTTPException):
            return False

    def ask(self, path: str, body: dict[str, object] | None = None) -> Any:
        """A GET, or with a body a POST. Returns the answer's JSON."""
        try:
            headers = {"Authorization": b"Bearer " + self.token(), "Content-Type": b"application/json"}
        except RunError:
            if body is not None:
                raise
            headers = {}
        method, content = ("GET", None) if body is None else ("POST", msgspec.json.encode(body))
        try:
            with closing(self._connect(_TIMEOUT_SECONDS)) as link:
                link.request(method, self._address.path + path, content, headers)
                response = link.getresponse()
                status, text = response.status, response.read()
        except (OSError, http.client.HTTPException) as error:
            cause = getattr(error, "strerror", None) or error
            raise RunError(f"no daemon answers at {self.url} ({cause}); name it with --url or -c") from None
        if status == 401:
            raise RunError(f"the daemon does not accept the token; {self._advice}")
        try:
            document = msgspec.json.decode(text, type=dict[str, Any])
        except msgspec.DecodeError:
            raise RunError(f"{self.url} answered with status {status}, and not as streamcast does") from None
        if status != 200:
            raise RunError(printable(str(document.get("error", f"status {status}"))))
        return document

    @property
    def _advice(self) -> str:
        return (
            f"{'give the -c or --state-dir that the daemon has, or ' * self._is_local}set {OPERATOR_VARIABLE}"
        )

    def _connect(self, timeout: float) -> http.client.HTTPConnection:
        if self._address.scheme == "http":
            return http.client.HTTPConnection(self._host, self._address.port, timeout)
        own = self._config.http.cert_file if self._is_local else None
        context = ssl.create_default_context(cafile=own)
        if own:
            # The daemon's own certificate is trusted as it is, whichever host it names.
            context.check_hostname, context.verify_flags = False, ssl.VERIFY_X509_PARTIAL_CHAIN
        return http.client.HTTPSConnection(self._host, self._address.port, timeout=timeout, context=context)
