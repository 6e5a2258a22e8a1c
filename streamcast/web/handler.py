"""Serves one request, if it passes the guards."""

import gzip
import io
from collections.abc import Mapping
from http.client import LineTooLong
from http.server import BaseHTTPRequestHandler
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from streamcast.model.errors import RunError
from streamcast.web.access import OPEN_PATHS, SECONDS_A_GUESS, TOKEN_HEADER, Access, Caller
from streamcast.web.answers import ActionApi
from streamcast.web.connections import Connections, Refusals
from streamcast.web.responses import RequestError, Response, Route, as_json, failure
from streamcast.web.site_guard import SiteGuard

_WORTH_COMPRESSING = 2048
_LARGEST_HEAD = 128 << 10
_LARGEST_BODY = 32 << 10
_MOST_DISCARDED = 64 << 20


class Service(NamedTuple):
    """What every request shares. Without an `action_api` it only reads."""

    routes: Mapping[str, Route]
    action_api: ActionApi | None
    access: Access
    site_guard: SiteGuard
    connections: Connections
    refusals: Refusals


class _Reader(io.BufferedReader):
    """Bounds the headers as a whole, since many connections may be sending theirs."""

    _left = _LARGEST_HEAD

    def readline(self, size: int | None = -1) -> bytes:
        line = super().readline(size)
        self._left -= len(line)
        if self._left < 0:
            raise LineTooLong("the headers")
        return line


class Handler(BaseHTTPRequestHandler):
    def __init__(self, service: Service, *arguments: Any) -> None:
        self._service = service
        super().__init__(*arguments)

    def setup(self) -> None:
        super().setup()
        self.rfile = _Reader(self.rfile.detach())

    def version_string(self) -> str:
        return "streamcast"

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged, since scrapes would fill the log."""

    def do_GET(self) -> None:
        if self._service.connections.was_cut(self.connection):
            return  # The end of input looks like the end of the headers.
        path, _, query = self.path.partition("?")
        length = self.headers.get("Content-Length", "0")
        is_number = length.isascii() and length.isdigit() and len(length) < 19
        self._unread = int(length) if is_number and "Transfer-Encoding" not in self.headers else None
        try:
            self._send(self._respond(path, query))
        except RequestError as error:
            self._send(failure(str(error), error.status))
        except RunError as error:
            self._send(failure(str(error), 503))
        self._discard_body()

    do_HEAD = do_POST = do_GET  # noqa: N815

    def _respond(self, path: str, query: str) -> Response:
        service, acting = self._service, self.command == "POST"
        # A probe's answer is one line, so it waits for no slot.
        if path in OPEN_PATHS and not acting:
            return self._read(path, query)
        by_proxy = service.access.named_by_proxy(self.client_address[0], self.headers) is not None
        if service.site_guard.refuses_name(self.headers, path, by_proxy):
            problem = "streamcast does not answer to this name; add it to http.hosts, or use the IP address"
            return self._refuse("host", failure(problem, 403))
        if acting and service.site_guard.is_cross_site(self.headers):
            problem = "the request came from another site; behind a proxy, add its name to http.hosts"
            return self._refuse("origin", failure(problem, 403))
        caller = service.access.caller(self.client_address[0], self.headers, acting)
        if caller.role != "operator" and (acting or caller.role != "reader"):
            return self._deny(caller, acting)
        if acting:
            return self._act(caller, path)
        service.connections.take_slot(self.connection)
        return self._who_am_i() if path == "/api/me" else self._read(path, query)

    def _refuse(self, reason: str, response: Response, *headers: tuple[str, str]) -> Response:
        self._service.refusals.add(reason)
        return response._replace(headers=headers)

    def _deny(self, caller: Caller, acting: bool) -> Response:
        if caller.role == "throttled":
            response = failure("too many wrong credentials; wait a few seconds", 429)
            return self._refuse("guessing", response, ("Retry-After", str(SECONDS_A_GUESS)))
        challenges = tuple(("WWW-Authenticate", each) for each in self._service.access.challenges(acting))
        if not acting:
            return self._refuse("unauthorized", Response(b"unauthorized\n", status=401), *challenges)
        if caller.role == "reader":
            problem = "this credential only reads; acting needs your own token or the operator's"
            return self._refuse("unauthorized", failure(problem, 403))
        problem = "this needs your own token or the operator's"
        # At a 401, a browser would forget its login to a proxy.
        if TOKEN_HEADER in self.headers:
            return self._refuse("unauthorized", failure(problem, 403))
        return self._refuse("unauthorized", failure(problem, 401), *challenges)

    def _who_am_i(self) -> Response:
        access = self._service.access
        caller = access.caller(self.client_address[0], self.headers, acting=True)
        if caller.role == "throttled":
            return self._deny(caller, acting=True)
        may_act = caller.role == "operator" and self._service.action_api is not None
        return as_json(
            {"may_act": may_act, "name": caller.name, "people": access.people() if may_act else []}
        )

    def _read(self, path: str, query: str) -> Response:
        if not (route := self._service.routes.get(path)):
            return Response(b"not found\n", status=404)
        response = route(dict(parse_qsl(query)))
        if path == "/metrics":
            return response._replace(body=response.body + self._service.refusals.render())
        return response

    def _act(self, caller: Caller, path: str) -> Response:
        if not (action_api := self._service.action_api):
            return failure("this process takes no actions", 404)
        if (length := self._unread) is None:
            return failure("a body needs a Content-Length", 411)
        if length > _LARGEST_BODY:
            return self._refuse("size", failure(f"a body may have {_LARGEST_BODY:,} bytes at most", 413))
        body, self._unread = self.rfile.read(length), 0
        if len(body) < length:
            return failure("the body is shorter than its Content-Length", 400)
        self._service.connections.take_slot(self.connection)
        return action_api.serve(caller.name, path, body)

    def _send(self, response: Response) -> None:
        body = response.body
        self.send_response(response.status)
        for name, value in response.headers:
            self.send_header(name, value)
        if len(body) > _WORTH_COMPRESSING and "gzip" in self.headers.get("Accept-Encoding", ""):
            body = gzip.compress(body, compresslevel=1)
            self.send_header("Content-Encoding", "gzip")
        self.send_header("Content-Type", response.content_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self._service.connections.begin_sending(self.connection)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def _discard_body(self) -> None:
        """Closing with input unread resets the connection, and the client never learns why it was refused."""
        left = min(self._unread or 0, _MOST_DISCARDED)
        while left and (part := self.rfile.read(min(left, 1 << 16))):
            left -= len(part)
