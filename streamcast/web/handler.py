"""Serves one request, if it passes the guards."""

import gzip
from http.server import BaseHTTPRequestHandler
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl

from streamcast.errors import RunError
from streamcast.web.access import OPEN_PATHS, SECONDS_A_GUESS
from streamcast.web.answers import answer
from streamcast.web.responses import RequestError, Response, failure
from streamcast.web.sites import is_from_browser

if TYPE_CHECKING:
    from streamcast.web.server import WebServer

_WORTH_COMPRESSING = 2048
_LARGEST_BODY = 32 << 10
_MOST_DISCARDED = 64 << 20


class Handler(BaseHTTPRequestHandler):
    server: "WebServer"

    def version_string(self) -> str:
        return "streamcast"

    def log_message(self, format: str, *args: Any) -> None:
        """Scrapes are not news."""

    def do_GET(self) -> None:
        if self.server.connections.was_cut(self.connection):
            return  # The end of input looks like the end of the headers.
        path, _, query = self.path.partition("?")
        length = self.headers.get("Content-Length", "0")
        is_number = length.isascii() and length.isdigit() and len(length) < 19
        self._unread = int(length) if is_number and "Transfer-Encoding" not in self.headers else None
        try:
            self._send(self._refusal(path) or (self._act(path) if self._acting else self._read(path, query)))
        except RequestError as error:
            self._send(failure(str(error), error.status))
        except RunError as error:
            self._send(failure(str(error), 503))
        self._discard_body()

    do_HEAD = do_POST = do_GET  # noqa: N815

    @property
    def _acting(self) -> bool:
        return self.command == "POST"

    def _refuse(self, reason: str, response: Response, *headers: tuple[str, str]) -> Response:
        self.server.refusals.add(reason)
        return response._replace(headers=headers)

    def _refusal(self, path: str) -> Response | None:
        server, acting = self.server, self._acting
        if path in OPEN_PATHS and not acting:
            return None
        # Only a browser can be misled about a name. Scrapers, and scripts on the network, may use any.
        is_script = not is_from_browser(self.headers) and (path == "/metrics" or not server.is_loopback)
        if server.checks_names and not is_script and server.sites.could_be_rebound(self.headers):
            problem = "streamcast does not answer to this name; add it to http.hosts, or use the IP address"
            return self._refuse("host", failure(problem, 403))
        if acting and server.sites.is_cross_site(self.headers):
            problem = "the request came from another site; behind a proxy, add its name to http.hosts"
            return self._refuse("origin", failure(problem, 403))
        standing = server.access.standing(
            self.client_address[0], self.headers.get("Authorization", ""), acting
        )
        challenges = [("WWW-Authenticate", each) for each in server.access.challenges(acting)]
        match standing, acting:
            case "guesser", _:
                response = failure("too many wrong credentials; wait a few seconds", 429)
                return self._refuse("guessing", response, ("Retry-After", str(SECONDS_A_GUESS)))
            case "stranger", False:
                return self._refuse("unauthorized", Response(b"unauthorized\n", status=401), *challenges)
            case "stranger", True:
                return self._refuse(
                    "unauthorized", failure("this needs the operator's token", 401), *challenges
                )
            case "reader", True:
                problem = "this credential only reads; acting needs the operator's token"
                return self._refuse("unauthorized", failure(problem, 403))
        return None

    def _read(self, path: str, query: str) -> Response:
        if not (route := self.server.routes.get(path)):
            return Response(b"not found\n", status=404)
        response = route(dict(parse_qsl(query)))
        if path == "/metrics":
            return response._replace(body=response.body + self.server.refusals.render())
        return response

    def _act(self, path: str) -> Response:
        if not self.server.act:
            return failure("this process takes no actions", 404)
        if (length := self._unread) is None:
            return failure("a body needs a Content-Length", 411)
        if length > _LARGEST_BODY:
            return self._refuse("size", failure(f"a body may have {_LARGEST_BODY:,} bytes at most", 413))
        body, self._unread = self.rfile.read(length), 0
        if len(body) < length:
            return failure("the body is shorter than its Content-Length", 400)
        return answer(self.server.act, path, body)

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
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def _discard_body(self) -> None:
        """Closing with input unread resets the connection, and the client never learns why it was refused."""
        left = min(self._unread or 0, _MOST_DISCARDED)
        while left and (part := self.rfile.read(min(left, 1 << 16))):
            left -= len(part)
