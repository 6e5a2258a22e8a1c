"""A mail server, and a stand-in for web services, on loopback."""

import email
import email.policy
import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from aiosmtpd.controller import Controller

from support.waiting import free_port, wait_for


class MailServer:
    """Refuses recipients whose address begins with a status, such as 550@plant.example."""

    def __init__(self, **options):
        self.mails, self.port = [], free_port()
        self._controller = Controller(
            self, "127.0.0.1", self.port, ready_timeout=30, server_hostname="localhost", **options
        )

    def url(self, to="ops@plant.example"):
        return f"mailto://127.0.0.1:{self.port}?from=streamcast@plant.example&to={to}"

    async def handle_RCPT(self, _server, _session, envelope, address, _options):  # noqa: N802
        if address[:3].isdigit():
            return f"{address[:3]} Mailbox unavailable"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        self.mails.append(
            (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        return "250 OK"

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()


class Post(NamedTuple):
    host: str
    path: str
    query: dict
    headers: dict
    body: bytes

    @property
    def json(self):
        assert self.headers["Content-Type"].startswith("application/json")
        return json.loads(self.body)

    @property
    def form(self):
        head = f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode()
        parts = email.message_from_bytes(head + self.body, policy=email.policy.default).iter_parts()
        return {
            each.get_param("name", header="content-disposition"): each.get_payload(decode=True)
            for each in parts
        }


class WebInbox:
    """Gives each of `answers`, a status, a body and perhaps headers, in turn, and then repeats the last.

    With a certificate, it plays both a proxy and the service behind it, so that no real host is contacted.
    """

    def __init__(self, *answers, port=0, certificate=None, tls=None):
        self.posts = posts = []
        answers = answers or [(200, b"ok")]

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body, url = self.rfile.read(int(self.headers["Content-Length"] or 0)), urlsplit(self.path)
                status, reply, *headers = answers[min(len(posts), len(answers) - 1)]
                posts.append(
                    Post(self.headers["Host"], url.path, dict(parse_qsl(url.query)), dict(self.headers), body)
                )
                self.send_response(status)
                self.send_header("Content-Length", str(len(reply)))
                for header in headers[0].items() if headers else ():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(reply)

            do_GET = do_POST  # noqa: N815

            def do_CONNECT(self):
                self.send_response(200)
                self.end_headers()
                context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
                certificate.configure_cert(context)
                with context.wrap_socket(self.connection, server_side=True) as inner:
                    Handler(inner, self.client_address, self.server)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", port), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.address = f"127.0.0.1:{self._server.server_port}"
        self.url = f"json://{self.address}/"

    def wait_for(self, count):
        wait_for(lambda: len(self.posts) >= count)
        return [each.json for each in self.posts]

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
