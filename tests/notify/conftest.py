import os
import socket
from contextlib import ExitStack

import pytest
import trustme
from apprise import NotifyBase
from support.inboxes import WebInbox

from streamcast import Alert, load_config
from streamcast.model.records import moment
from streamcast.sinks.notify.service import Service


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """These tests name real services, and must never reach one."""
    look_up = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        assert host in ("127.0.0.1", "localhost"), f"a test tried to reach {host}"
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setattr(socket, "getfqdn", lambda *_: "localhost")
    monkeypatch.setattr(socket, "gethostname", lambda: "localhost")
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(NotifyBase, "throttle", lambda *_, **__: None)


@pytest.fixture
def alert():
    def make(asset="plant/pump1", identity="a1", state="firing", severity="critical", message=None):
        stream, onset, ended = f"{asset}/motor_temp", 1_700_000_000, state == "resolved"
        message = message or f"{stream} {'is back to normal' if ended else 'is at 81.5, above its limit'}."
        time, reason = moment(onset + 600), "recovered" if ended else None
        return Alert(
            stream, time, identity, state, asset, "limit", severity, moment(onset), (stream,), message, reason
        )

    return make


@pytest.fixture
def service():
    def make(url, chart=None):
        (target,) = load_config({"notify": [url]}).notify
        return Service(target, lambda: "https://monitor.plant.example", lambda _: chart)

    return make


@pytest.fixture
def stand_in(monkeypatch, tmp_path):
    """Starts a proxy on loopback that answers in a host's place, and sends all HTTPS there."""

    def start(host, *answers):
        authority = trustme.CA()
        authority.cert_pem.write_to_path(tmp_path / "ca.pem")
        inbox = cleanup.enter_context(WebInbox(*answers, certificate=authority.issue_cert(host)))
        monkeypatch.setenv("HTTPS_PROXY", f"http://{inbox.address}")
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
        return inbox

    with ExitStack() as cleanup:
        yield start
