"""The far ends of deliveries, on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from support.waiting import wait_for


class Request(NamedTuple):
    path: str
    headers: dict
    record: dict


class HookServer:
    """Answers with each of `statuses` in turn, then with 200. None stands for no answer at all.

    With a TLS context as `tunnel`, it plays both a proxy and the server behind it.
    """

    def __init__(self, *statuses, port=0, headers=None, reply=b"", tunnel=None):
        self.requests = requests = []
        self._closing = closing = threading.Event()
        answers = iter(statuses)

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                status = next(answers, 200)
                requests.append(Request(self.path, dict(self.headers), json.loads(body)))
                if status is None:
                    closing.wait()
                    return
                self.send_response(status)
                self.send_header("Location", "/elsewhere")
                for header in (headers or {}).items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(reply)

            def do_CONNECT(self):
                requests.append(Request(self.path, dict(self.headers), {}))
                self.send_response(200)
                self.end_headers()
                with tunnel.wrap_socket(self.connection, server_side=True) as inner:
                    Handler(inner, self.client_address, self.server)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", port), Handler)
        self.address = f"127.0.0.1:{self._server.server_port}"
        self.url = f"http://{self.address}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()


class Listener:
    """Collects a broker's messages, subscribed at QoS 1."""

    def __init__(self, broker, topic):
        self.messages = []
        self._granted = threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe(topic, 1)
        client.on_subscribe = lambda *_: self._granted.set()
        client.on_message = lambda _client, _data, message: self.messages.append(message)
        client.connect("127.0.0.1", broker.port)

    def __enter__(self):
        self._client.loop_start()
        wait_for(self._granted.is_set)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def wait_for(self, count):
        wait_for(lambda: len(self.messages) >= count)
        return self.messages
