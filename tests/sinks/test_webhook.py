import pytest
from support.receivers import HookServer
from support.waiting import free_port, wait_for

from streamcast import ConfigError, load_config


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


@pytest.mark.parametrize("status", [408, 429, 500, 503, None])
def test_a_passing_failure_is_retried_before_later_alerts(deliver, alerts, status):
    with HookServer(status) as server:
        deliveries = deliver(webhook={"url": server.url, "timeout": 10 if status else 1})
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
        {"headers": {"X-Key": "s3cret\n"}},
        {"headers": {"Bearer s3cret": "x"}},
    ],
)
def test_bad_settings_are_refused_without_being_quoted(webhook):
    with pytest.raises(ConfigError, match=r"webhook\.") as refusal:
        load_config({"webhook": webhook})
    assert "s3cret" not in str(refusal.value)
