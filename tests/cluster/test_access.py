"""TLS and SASL settings reach the Kafka client, and its secrets reach no message."""

import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress
from select import select

import pytest
import trustme
from support.kafka import Kafka
from support.running import streamcast
from support.waiting import free_port

SECRET = "hunter2-correct-horse"
LOGIN = {
    "security.protocol": "SASL_PLAINTEXT",
    "sasl.mechanism": "SCRAM-SHA-256",
    "sasl.username": "nobody",
    "sasl.password": SECRET,
}


@contextmanager
def tls_in_front(port, target, authority):
    """The test broker cannot serve TLS itself."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with (
                suppress(OSError),
                context.wrap_socket(self.request, server_side=True) as outer,
                socket.create_connection(("127.0.0.1", target)) as inner,
            ):
                while data := (source := select([outer, inner], [], [])[0][0]).recv(1 << 20):
                    (inner if source is outer else outer).sendall(data)

    class Server(socketserver.ThreadingTCPServer):
        allow_reuse_address, daemon_threads, block_on_close = True, True, False

    with Server(("127.0.0.1", port), Relay) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield
        server.shutdown()


def test_both_roles_work_over_tls(tmp_path, broker, configure, start):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    client = {"security.protocol": "SSL", "ssl.ca.location": str(tmp_path / "ca.pem")}
    config = configure(kafka={"brokers": f"127.0.0.1:{port}", "client": client})
    with (
        Kafka(tmp_path / "behind", advertised=f"127.0.0.1:{port}") as behind,
        tls_in_front(port, behind.port, authority),
    ):
        worker = start("worker", "-c", config)
        start("bridge", "-c", config, "--mqtt", broker.url).ready()
        broker.publish([("pump", "4.5")])
        worker.wait_for_metric("value", 4.5)
        assert worker.stop() == 0


def test_a_refused_login_is_explained_without_the_password(tmp_path, broker, configure, start):
    with Kafka(tmp_path / "guarded", "--authentication") as guarded:
        config = configure(kafka={"brokers": guarded.address, "client": LOGIN | {"debug": "all"}})
        for role in [start("worker", "-c", config), start("bridge", "-c", config, "--mqtt", broker.url)]:
            role.wait(lambda role=role: "SASL authentication error" in role.get("/readyz")[1])
            assert role.stop() == 0
            assert "SASL authentication error" in role.log()
            assert SECRET not in role.log()


@pytest.mark.parametrize("mistake", [{"sasl.pasword": SECRET}, LOGIN | {"security.protocol": SECRET}])
def test_a_bad_property_stops_start_up_without_the_password(configure, mistake):
    done = streamcast("worker", "-c", configure(kafka={"client": mistake}), "--listen", "off")
    assert done.returncode == 2
    assert done.stderr.startswith("streamcast: kafka.client: ")
    assert SECRET not in done.stderr
