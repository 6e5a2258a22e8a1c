import socket
import ssl
import threading
import time
from contextlib import nullcontext, suppress
from email.utils import formatdate

import pytest
import trustme
from support.inboxes import WebInbox
from support.receivers import HookServer
from support.waiting import free_port, wait_for

from streamcast import ConfigError, load_config
from streamcast.sinks.outbox import RejectedError
from streamcast.sinks.replies import retry_seconds
from streamcast.sinks.webhook import Webhook


def drained(deliveries):
    outbox = deliveries.alert_outboxes["webhook"]
    wait_for(lambda: not outbox.length)
    return outbox.counts


def ids(server):
    return [request.record["id"] for request in server.requests]


def test_alerts_are_posted_in_order_with_headers_and_credentials(deliver, alerts):
    with HookServer(204) as server:
        url = f"http://me:p%40ss@{server.address}/hook?key=1"
        deliveries = deliver(webhook={"url": url, "headers": {"x-token": "t"}})
        deliveries.send(alerts(20))
        assert drained(deliveries)["delivered"] == 20
    assert ids(server) == [str(number) for number in range(20)]
    path, headers, record = server.requests[0]
    assert (path, record["type"]) == ("/hook?key=1", "alert")
    wanted = {"Content-Type": "application/json", "X-Token": "t", "Authorization": "Basic bWU6cEBzcw=="}
    assert wanted.items() <= headers.items()


def test_the_body_is_the_record_with_every_field_of_the_first_release(deliver, alerts):
    with HookServer() as server:
        deliveries = deliver(webhook={"url": server.url})
        deliveries.send(alerts(1))
        drained(deliveries)
    when = "2023-11-14T22:13:20Z"
    first_release = {
        "type": "alert",
        "stream": "a/t",
        "time": when,
        "id": "0",
        "state": "firing",
        "asset": "a",
        "kind": "shift",
        "severity": "warning",
        "onset": when,
        "streams": ["a/t"],
        "message": "It rose.",
        "reason": None,
        "time_to_limit": None,
    }
    assert {key: server.requests[0].record[key] for key in first_release} == first_release


@pytest.mark.parametrize("status", [408, 429, 500, 503, None])
def test_a_passing_failure_is_retried_before_later_alerts(deliver, alerts, status):
    with HookServer(status) as server:
        deliveries = deliver(webhook={"url": server.url, "timeout": 30 if status else 3})
        deliveries.send(alerts(2))
        assert drained(deliveries)["retried"] == 1
    assert ids(server) == ["0", "0", "1"]


@pytest.mark.parametrize("status", [302, 307, 400, 401, 404])
def test_a_refusal_or_redirect_is_counted_logged_and_left(deliver, alerts, status, caplog):
    with HookServer(status) as server:
        deliveries = deliver(webhook={"url": f"{server.url}/s3cret", "headers": {"X-Key": "s3cret"}})
        deliveries.send(alerts(2))
        assert drained(deliveries) == {"delivered": 1, "rejected": 1, "dropped": 0, "retried": 0}
    assert [request.path for request in server.requests] == ["/s3cret"] * 2
    assert f"answered {status}" in caplog.text
    assert "s3cret" not in caplog.text


def test_alerts_wait_for_a_server_that_is_down(deliver, alerts, caplog):
    port = free_port()
    deliveries = deliver(webhook={"url": f"http://127.0.0.1:{port}/s3cret"})
    deliveries.send(alerts(2))
    wait_for(lambda: "refused" in caplog.text)
    with HookServer(port=port) as server:
        drained(deliveries)
    assert ids(server) == ["0", "1"]
    assert "s3cret" not in caplog.text
    assert "127.0.0.1" not in caplog.text


@pytest.mark.parametrize(
    "webhook",
    [
        {"url": "ftp://host/s3cret"},
        {"url": "s3cret"},
        {"url": "http://host:s3cret/"},
        {"url": "http://host/s3cret key"},
        {"url": "http://a..b/s3cret"},
        {"proxy": "socks5://s3cret@host"},
        {"headers": {"X-Key": "s3cret\n"}},
        {"headers": {"Bearer s3cret": "x"}},
    ],
)
def test_bad_settings_are_refused_without_being_quoted(webhook):
    with pytest.raises(ConfigError, match=r"webhook\.") as refusal:
        load_config({"webhook": webhook})
    assert "s3cret" not in str(refusal.value)


def test_retry_after_is_obeyed_and_the_reply_is_shown_without_secrets(deliver, alerts, caplog):
    reply = b"Slow down,\n\x1b/hook/s3cret with t0ken!" + b"." * 10_000
    with HookServer(429, headers={"Retry-After": "1"}, reply=reply) as server:
        deliveries = deliver(
            webhook={"url": f"{server.url}/hook/s3cret", "headers": {"X-Key": "Bearer t0ken"}}
        )
        began = time.monotonic()
        deliveries.send(alerts(1))
        problem = wait_for(lambda: deliveries.problem)
        drained(deliveries)
    assert time.monotonic() - began >= 1
    for text in (problem, caplog.messages[0]):
        assert "answered 429 (Slow down, \\x1b/***/*** with ***!" in text
        assert len(text) < 400
    assert deliveries.problem is None


def test_retry_after_is_a_number_or_a_date_and_has_a_cap(deliver, alerts, monkeypatch):
    assert retry_seconds(formatdate(time.time() + 90, usegmt=True)) == pytest.approx(90, abs=5)
    assert [retry_seconds(each) for each in (None, "soon", "-1", "²", formatdate(0))] == [0] * 5
    monkeypatch.setattr("streamcast.sinks.outbox._LONGEST_PAUSE_SECONDS", 0.01)
    with HookServer(503, headers={"Retry-After": "9" * 400}) as server:
        deliveries = deliver(webhook={"url": server.url})
        deliveries.send(alerts(1))
        assert drained(deliveries)["delivered"] == 1


def test_a_proxy_gets_the_whole_address_and_its_own_login(deliver, alerts):
    url = f"http://127.0.0.1:{free_port()}/hook?a=1"
    with HookServer(407) as proxy:
        deliveries = deliver(webhook={"url": url, "proxy": f"http://me:p%40ss@{proxy.address}"})
        deliveries.send(alerts(1))
        assert drained(deliveries)["delivered"] == 1
    path, headers, _ = proxy.requests[1]
    assert (path, headers["Proxy-Authorization"]) == (url, "Basic bWU6cEBzcw==")


def test_https_goes_through_a_tunnel_that_hides_it_from_the_proxy(deliver, alerts, tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    far = f"127.0.0.1:{free_port()}"
    with HookServer(tunnel=context) as proxy:
        deliveries = deliver(webhook={"url": f"https://{far}/hook", "proxy": f"http://me:pw@{proxy.address}"})
        deliveries.send(alerts(1))
        assert drained(deliveries)["delivered"] == 1
    opening, inside = proxy.requests
    assert (opening.path, "Proxy-Authorization" in opening.headers) == (far, True)
    assert (inside.path, "Proxy-Authorization" in inside.headers) == ("/hook", False)


def webhook(url):
    return Webhook(load_config({"webhook": {"url": url}}).webhook)


def test_a_certificate_for_another_name_is_refused(tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("other.example").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    with WebInbox(tls=context) as inbox, pytest.raises(ConnectionError, match="for another name"):
        webhook(f"https://{inbox.address}/").deliver([b"{}"])
    assert not inbox.posts


def test_the_environments_proxy_is_not_used_and_a_signed_url_is_left_alone(monkeypatch):
    with HookServer() as server, HookServer() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        webhook(f"{server.url}/a%7Eb?sig=%2F%41+x").deliver([b"{}"])
    assert ([each.path for each in server.requests], proxy.requests) == (["/a%7Eb?sig=%2F%41+x"], [])


@pytest.mark.parametrize("status", [200, 302, 400])
def test_a_reply_that_never_ends_is_not_waited_for(status):
    def answer():
        with listener.accept()[0] as connection, suppress(OSError):
            connection.recv(4096)
            connection.sendall(b"HTTP/1.1 %d X\r\nLocation: /elsewhere\r\n\r\n" % status)
            while True:
                connection.sendall(b"more " * 1000)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=answer, daemon=True).start()
        with pytest.raises(RejectedError, match=r"\(more more") if status >= 300 else nullcontext():
            webhook(f"http://127.0.0.1:{listener.getsockname()[1]}/").deliver([b"{}"])
