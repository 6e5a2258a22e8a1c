"""A small HTTP server: routes that read, and for an operator, actions."""

import ipaddress
import logging
import socket
import socketserver
import ssl
import threading
from collections.abc import Mapping
from datetime import UTC, tzinfo
from typing import Any

from streamcast.config.addresses import local_url
from streamcast.config.http import HttpSettings
from streamcast.config.streams import BadKeyError
from streamcast.host.system import REUSE_ADDRESS
from streamcast.model.errors import ConfigError, RunError
from streamcast.web.access import Access
from streamcast.web.answers import Act, ActionApi
from streamcast.web.connections import Connections, Refusals
from streamcast.web.handler import Handler, Service
from streamcast.web.operator_token import GeneratedToken
from streamcast.web.responses import Route
from streamcast.web.site_guard import SiteGuard
from streamcast.web.users import Users

log = logging.getLogger(__name__)


def exposure(bound_address: str, restricted: bool, encrypted: bool) -> str | None:
    """What the operator should know about listening on this address."""
    if ipaddress.ip_address(bound_address).is_loopback or (restricted and encrypted):
        return None
    if restricted:
        return "takes credentials unencrypted; set http.cert_file, or put a TLS proxy in front"
    return "shows every reading to anyone who can reach it; set http.token or http.password"


class WebServer(socketserver.ThreadingTCPServer):
    allow_reuse_address = REUSE_ADDRESS
    daemon_threads = True
    block_on_close = False
    request_queue_size = 128

    def __init__(
        self,
        address: tuple[str, int],
        routes: Mapping[str, Route],
        settings: HttpSettings,
        act: Act | None = None,
        state_dir: str | None = None,
        zone: tzinfo = UTC,
    ) -> None:
        """Without `act` it only reads. The users, and a token that it generates, are kept in `state_dir`."""
        self.refusals = Refusals()
        self.connections = Connections(settings.connections, settings.timeout, self.refusals)
        try:
            token = settings.operator_credential()
            generated = GeneratedToken(state_dir) if act and not token else None
            access = Access(settings, generated.token if generated else token, Users(settings, state_dir))
            self._tls = settings.tls()
        except BadKeyError as error:
            raise ConfigError(f"http.{error.key}: {error}") from None
        host, port = address
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__(address, lambda *request: Handler(self._service, *request))
        except OSError as error:
            raise RunError(
                f"cannot listen on {host}:{port}: {error.strerror}; choose another --listen, or --listen off"
            ) from None
        scheme = "https" if self._tls else "http"
        self.url = f"{scheme}://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}"
        if warning := exposure(str(self.server_address[0]), access.restricted, bool(self._tls)):
            log.warning("%s %s", self.url, warning)
        self.site_guard = SiteGuard(
            settings, host, ipaddress.ip_address(str(self.server_address[0])).is_loopback
        )
        action_api = ActionApi(act, access.people, zone) if act else None
        self._service: Service = Service(
            routes, action_api, access, self.site_guard, self.connections, self.refusals
        )
        if generated:
            generated.announce(local_url(host, self.server_address[1], bool(self._tls)))
        self.thread = threading.Thread(target=self.serve_forever, args=(0.1,), name="http", daemon=True)
        self.thread.start()

    def get_request(self) -> tuple[socket.socket, Any]:
        connection, peer = super().get_request()
        if self._tls:
            # The handshake comes with the first read, where a slow client holds up nobody else.
            connection = self._tls.wrap_socket(connection, server_side=True, do_handshake_on_connect=False)
        self.connections.admit(connection)
        return connection, peer

    def shutdown_request(self, request: Any) -> None:
        self.connections.release(request)
        super().shutdown_request(request)

    def service_actions(self) -> None:
        self.connections.cut_overdue()

    def handle_error(self, request: Any, client_address: Any) -> None:
        try:
            raise
        except ssl.SSLError as error:
            if not (isinstance(error, ssl.SSLEOFError) or self.connections.was_cut(request)):
                self.refusals.add("tls")
        except OSError:
            pass  # The client left or stalled.
        except Exception:
            log.exception("an HTTP request failed")

    def close(self) -> None:
        self.shutdown()
        self.server_close()
