"""A small HTTP server for a fixed set of read-only routes."""

import gzip
import logging
import socket
import socketserver
import threading
from collections.abc import Callable, Mapping
from http.server import BaseHTTPRequestHandler
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import parse_qsl

from streamcast.errors import RunError

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 10
_WORTH_COMPRESSING = 2048


class Response(NamedTuple):
    body: bytes
    content_type: str = "text/plain; charset=utf-8"
    status: int = 200


# A route takes the query's parameters.
Route: TypeAlias = Callable[[Mapping[str, str]], Response]


class _Handler(BaseHTTPRequestHandler):
    server: "WebServer"
    timeout = _TIMEOUT_SECONDS

    def version_string(self) -> str:
        return "streamcast"

    def log_message(self, format: str, *args: Any) -> None:
        """Scrapes are not news."""

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        route = self.server.routes.get(path)
        body, content_type, status = (
            route(dict(parse_qsl(query))) if route else Response(b"not found\n", status=404)
        )
        self.send_response(status)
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


class WebServer(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    block_on_close = False

    def __init__(self, address: tuple[str, int], routes: Mapping[str, Route]) -> None:
        self.routes = routes
        host, port = address
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__(address, _Handler)
        except OSError as error:
            raise RunError(
                f"cannot listen on {host}:{port}: {error.strerror}; choose another --listen, or --listen off"
            ) from None
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}"
        self.thread = threading.Thread(target=self.serve_forever, args=(0.1,), name="http", daemon=True)
        self.thread.start()

    def handle_error(self, request: Any, client_address: Any) -> None:
        try:
            raise
        except OSError:
            pass  # The client left or stalled.
        except Exception:
            log.exception("an HTTP request failed")

    def close(self) -> None:
        self.shutdown()
        self.server_close()
