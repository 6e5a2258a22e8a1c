import base64
import http.client
import socket
import ssl
import tracemalloc
from contextlib import ExitStack, closing, suppress

import pytest
from support.programs import Prometheus
from support.waiting import wait_for

from streamcast import load_config
from streamcast.web import connections
from streamcast.web.responses import Response
from streamcast.web.server import WebServer, exposure

LARGE = 16 << 20
ROUTES = {
    **dict.fromkeys(("/metrics", "/healthz", "/readyz"), lambda _: Response(b"")),
    "/large": lambda _: Response(bytes(LARGE)),
}


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(cleanup):
    def start(**keys):
        server = WebServer(("127.0.0.1", 0), ROUTES, load_config({"http": keys}).http)
        return cleanup.enter_context(closing(server))

    return start


@pytest.fixture
def identity(pem):
    return {"cert_file": pem("server.crt"), "key_file": pem("server.key")}


def get(server, path, authorization=None, context=None):
    kind = http.client.HTTPSConnection if context else http.client.HTTPConnection
    with closing(
        kind(*server.server_address, timeout=30, **({"context": context} if context else {}))
    ) as link:
        link.request("GET", path, headers={"Authorization": authorization} if authorization else {})
        with link.getresponse() as response:
            response.text = response.read().decode()
            return response


def refused(server, reason):
    return next(
        each.value for each in server.refusals.collect()[0].samples if each.labels["reason"] == reason
    )


def basic(login):
    return f"Basic {base64.b64encode(login.encode()).decode()}"


def test_only_the_right_credentials_get_in(serve):
    server = serve(token="t0ken", username="ann", password="pä:ss")
    wrong = [
        None,
        "Bearer",
        "Bearer t0ke",
        "Bearer t0ken1",
        "Basic t0ken",
        "Bearer ÿ",
        basic("ann:"),
        "t0ken",
    ]
    assert {get(server, "/metrics", each).status for each in wrong} == {401}
    right = ["Bearer t0ken", "bearer t0ken", basic("ann:pä:ss")]
    assert {get(server, "/metrics", each).status for each in right} == {200}
    assert 'http_refused_total{reason="unauthorized"} 8.0' in get(server, "/metrics", right[0]).text
    assert "Basic realm" in get(server, "/").getheader("WWW-Authenticate")


def test_only_the_probes_stay_open(serve):
    server = serve(token="t0ken")
    paths = ["/healthz", "/readyz", "/healthz/../metrics", "/absent"]
    assert [get(server, path).status for path in paths] == [200, 200, 401, 401]


def test_https_serves_past_a_silent_client_and_counts_plain_http(serve, identity, pem, cleanup):
    server = serve(**identity)
    cleanup.enter_context(socket.create_connection(server.server_address))
    with pytest.raises((OSError, http.client.HTTPException)):
        get(server, "/metrics")
    assert get(server, "/metrics", context=ssl.create_default_context(cafile=pem("ca.crt"))).status == 200
    assert wait_for(lambda: refused(server, "tls")) == 1


def test_prometheus_scrapes_the_daemon_with_tls_and_a_token(start, pem, tmp_path):
    (token := tmp_path / "token").write_text("s3cret\n")
    (config := tmp_path / "config.yaml").write_text(
        f"http: {{token_file: {token}, cert_file: {pem('server.crt')}, key_file: {pem('server.key')}}}"
    )
    daemon = start("run", "-c", config)
    prometheus = Prometheus(tmp_path / "prometheus", daemon.port)
    prometheus.config["scrape_configs"][0] |= {
        "scheme": "https",
        "tls_config": {"ca_file": pem("ca.crt")},
        "authorization": {"credentials_file": str(token)},
    }
    with prometheus:
        assert len(wait_for(lambda: prometheus.query("streamcast_http_refused_total"))) == 4
    assert "s3cret" not in daemon.log()


def test_a_trickling_request_is_cut_off(serve):
    server = serve(timeout=0.3)
    with socket.create_connection(server.server_address) as client, pytest.raises(OSError):
        client.sendall(b"GET /metrics HTTP/1.1\r\nX: ")
        for _ in range(1000):
            client.sendall(b"x")
            with suppress(TimeoutError):
                client.settimeout(0.02)
                assert client.recv(1) == b""
    assert wait_for(lambda: refused(server, "timeout")) == 1


def test_a_stalled_handshake_gives_up_its_place(serve, identity, pem):
    server = serve(timeout=0.5, connections=1, **identity)
    context = ssl.create_default_context(cafile=pem("ca.crt"))
    with socket.create_connection(server.server_address):
        wait_for(lambda: refused(server, "timeout"))
        assert wait_for(lambda: get(server, "/healthz", context=context)).status == 200


def test_stalled_scrapers_hold_bounded_memory_and_only_until_the_deadline(serve, cleanup):
    server = serve(connections=2, timeout=2)
    tracemalloc.start()
    cleanup.callback(tracemalloc.stop)
    for _ in range(20):
        client = cleanup.enter_context(socket.create_connection(server.server_address))
        with suppress(OSError):
            client.sendall(b"GET /large HTTP/1.0\r\n\r\n")
    wait_for(lambda: refused(server, "connections") + refused(server, "timeout") == 20)
    wait_for(lambda: tracemalloc.get_traced_memory()[0] < LARGE)
    assert LARGE < tracemalloc.get_traced_memory()[1] < 3 * LARGE
    assert wait_for(lambda: get(server, "/healthz")).status == 200


@pytest.mark.parametrize(
    "sent",
    [
        b"",
        b"GET /metrics HTTP/1.1\r\nX: ",
        b"POST /api/relearn HTTP/1.1\r\nContent-Length: 9\r\n\r\n",
        b"GET /large HTTP/1.0\r\n\r\n",
    ],
)
def test_stalled_clients_keep_out_neither_probes_nor_scrapes(serve, cleanup, monkeypatch, sent):
    monkeypatch.setattr(connections, "MOST_WAITING", 8)
    monkeypatch.setattr(connections, "_SLOW_SECONDS", 0.05)
    server = serve(connections=2, timeout=600)
    for _ in range(20):
        client = cleanup.enter_context(socket.create_connection(server.server_address))
        with suppress(OSError):
            client.sendall(sent)
    assert get(server, "/healthz").status == 200
    # On a busy machine, the scrape itself may be taken for a slow client.
    assert wait_for(lambda: get(server, "/metrics")).status == 200
    assert refused(server, "connections") >= 10


def test_headers_are_bounded_as_a_whole(serve):
    with socket.create_connection(serve().server_address) as client:
        client.sendall(b"GET /metrics HTTP/1.1\r\n" + (b"X: " + b"x" * 44_000 + b"\r\n") * 3)
        assert b" 431 " in client.recv(100)


def test_listening_beyond_loopback_unprotected_earns_a_warning():
    assert "anyone" in exposure("0.0.0.0", restricted=False, encrypted=True)
    assert "unencrypted" in exposure("::", restricted=True, encrypted=False)
    assert exposure("0.0.0.0", restricted=True, encrypted=True) is None
    assert exposure("::1", restricted=False, encrypted=False) is None
