"""A small HTTP server for a fixed set of read-only routes."""

import gzip
import ipaddress
import logging
import socket
import socketserver
import ssl
import threading
from collections.abc import Callable, Mapping
from http.server import BaseHTTPRequestHandler
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import parse_qsl

from streamcast.config.schema import HttpSettings
from streamcast.config.streams import BadKeyError
from streamcast.errors import ConfigError, RunError
from streamcast.system import REUSE_ADDRESS
from streamcast.web.access import Access
from streamcast.web.connections import Connections, Refusals

log = logging.getLogger(__name__)

_WORTH_COMPRESSING = 2048


class Response(NamedTuple):
    body: bytes
    content_type: str = "text/plain; charset=utf-8"
    status: int = 200


# A route takes the query's parameters.
Route: TypeAlias = Callable[[Mapping[str, str]], Response]


def verdict(problem: str | None) -> Response:
    return Response(f"{problem or 'ok'}\n".encode(), status=503 if problem else 200)


def exposure(bound_address: str, restricted: bool, encrypted: bool) -> str | None:
    """What the operator should know about listening on this address."""
    if ipaddress.ip_address(bound_address).is_loopback or (restricted and encrypted):
        return None
    if restricted:
        return "takes credentials unencrypted; set http.cert_file, or put a TLS proxy in front"
    return "shows every reading to anyone who can reach it; set http.token or http.password"


class _Handler(BaseHTTPRequestHandler):
    server: "WebServer"

    def version_string(self) -> str:
        return "streamcast"

    def log_message(self, format: str, *args: Any) -> None:
        """Scrapes are not news."""

    def do_GET(self) -> None:
        if self.server.connections.was_cut(self.connection):
            return  # The end of input looks like the end of the headers.
        body, content_type, status = self._response()
        self.send_response(status)
        for challenge in self.server.access.challenges() if status == 401 else ():
            self.send_header("WWW-Authenticate", challenge)
        if len(body) > _WORTH_COMPRESSING and "gzip" in self.headers.get("Accept-Encoding", ""):
            body = gzip.compress(body, compresslevel=1)
            self.send_header("Content-Encoding", "gzip")
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    do_HEAD = do_GET  # noqa: N815

    def _response(self) -> Response:
        path, _, query = self.path.partition("?")
        if not self.server.access.allows(path, self.headers.get("Authorization", "")):
            self.server.refusals.add("unauthorized")
            return Response(b"unauthorized\n", status=401)
        if not (route := self.server.routes.get(path)):
            return Response(b"not found\n", status=404)
        response = route(dict(parse_qsl(query)))
        if path == "/metrics":
            return response._replace(body=response.body + self.server.refusals.render())
        return response


class WebServer(socketserver.ThreadingTCPServer):
    allow_reuse_address = REUSE_ADDRESS
    daemon_threads = True
    block_on_close = False
    request_queue_size = 128

    def __init__(self, address: tuple[str, int], routes: Mapping[str, Route], settings: HttpSettings) -> None:
        self.routes = routes
        self.refusals = Refusals()
        self.connections = Connections(settings.connections, settings.timeout, self.refusals)
        try:
            self.access, self._tls = Access(settings), settings.tls()
        except BadKeyError as error:
            raise ConfigError(f"http.{error.key}: {error}") from None
        host, port = address
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__(address, _Handler)
        except OSError as error:
            raise RunError(
                f"cannot listen on {host}:{port}: {error.strerror}; choose another --listen, or --listen off"
            ) from None
        scheme = "https" if self._tls else "http"
        self.url = f"{scheme}://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}"
        if warning := exposure(str(self.server_address[0]), self.access.restricted, bool(self._tls)):
            log.warning("%s %s", self.url, warning)
        self.thread = threading.Thread(target=self.serve_forever, args=(0.1,), name="http", daemon=True)
        self.thread.start()

    def get_request(self) -> tuple[socket.socket, Any]:
        connection, peer = super().get_request()
        if self._tls:
            # The handshake comes with the first read, where a slow client holds up nobody else.
            connection = self._tls.wrap_socket(connection, server_side=True, do_handshake_on_connect=False)
        return connection, peer

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self.connections.admit(request)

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
