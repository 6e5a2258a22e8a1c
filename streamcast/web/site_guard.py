"""Keeps another site's page from using its visitor's browser against the daemon."""

import ipaddress
import socket
from email.message import Message
from urllib.parse import urlsplit

from streamcast.config.http import HttpSettings

# Nobody can register a name under these.
_PRIVATE_ENDINGS = (".localhost", ".local", ".internal", ".home.arpa", ".lan", ".home", ".corp", ".svc")
_BROWSER_HEADERS = ("Accept-Language", "Origin", "Referer", "Sec-Fetch-Site")


def _host_name(authority: str) -> str | None:
    try:
        return (urlsplit(f"//{authority}").hostname or "").rstrip(".")
    except ValueError:
        return None


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _is_from_browser(headers: Message) -> bool:
    return headers.get("User-Agent", "").startswith("Mozilla") or any(
        name in headers for name in _BROWSER_HEADERS
    )


class SiteGuard:
    def __init__(self, settings: HttpSettings, listening_on: str, is_loopback: bool) -> None:
        self.is_loopback = is_loopback
        self._is_encrypted = bool(settings.cert_file)
        self._has_login = bool(settings.login() or settings.bearer_token())
        public = [urlsplit(settings.public_url).netloc] if settings.public_url else []
        self._listed = {_host_name(name) for name in (*settings.hosts, *public)}
        self._own = self._listed | {listening_on.lower(), socket.gethostname().lower()}

    def refuses_name(self, headers: Message, path: str, by_proxy: bool) -> bool:
        is_browser = _is_from_browser(headers)
        # A DNS-rebinding page has no login and fails TLS, but a sign-on proxy may still name its visitor.
        if self._is_encrypted or (self._has_login and not (by_proxy and is_browser)):
            return False
        # Only a browser can be misled about a name. Scrapers, and scripts on the network, may use any.
        is_script = not is_browser and (path == "/metrics" or not self.is_loopback)
        return not is_script and self._could_be_rebound(headers)

    def _could_be_rebound(self, headers: Message) -> bool:
        """Whether the request uses a name that a stranger could have pointed at this machine."""
        name = _host_name(headers.get("Host", ""))
        if name is None:
            return True
        return not (
            name in self._own or "." not in name or name.endswith(_PRIVATE_ENDINGS) or _is_address(name)
        )

    def is_cross_site(self, headers: Message) -> bool:
        if site := headers.get("Sec-Fetch-Site"):
            return site not in ("same-origin", "none")
        # Over plain HTTP, browsers send only the origin. A proxy may have replaced the host.
        if (origin := headers.get("Origin")) is None:
            return False
        authority = origin.partition("://")[2].lower()
        is_ours = authority == headers.get("Host", "").lower() or _host_name(authority) in self._listed
        return not (authority and is_ours)
