"""What becomes of a message that a service does not take."""

import ssl
import tempfile

import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from support.inboxes import MailServer, WebInbox
from support.waiting import free_port

from streamcast import ConfigError, load_config
from streamcast.config.notify import target_names
from streamcast.sinks.notify.failures import MisconfiguredError
from streamcast.sinks.notify.notices import alert_notice
from streamcast.sinks.outbox import BusyError, RejectedError


@pytest.fixture
def notices(alert):
    return [alert_notice(alert(), None)]


@pytest.mark.parametrize(
    ("status", "fate"),
    [(500, ConnectionError), (429, BusyError), (401, MisconfiguredError), (400, RejectedError)],
)
def test_a_status_decides_whether_to_try_again(service, notices, caplog, status, fate):
    echo = b'{"code": %d01, "error": "no access to hushtopic for hushword"}' % status
    caplog.set_level("DEBUG")
    with (
        WebInbox((status, echo)) as inbox,
        pytest.raises(fate, match=f"answered {status} .no access") as raised,
    ):
        service(f"ntfy://user:hushword@{inbox.address}/hushtopic").send(notices)
    assert type(raised.value) is fate
    assert "hush" not in f"{raised.value} {caplog.text}"


@pytest.mark.parametrize("url", ["json://127.0.0.1:{}/hush", "mailto://u:hush@127.0.0.1:{}?from=a@b.example"])
def test_a_server_that_is_down_is_tried_again(service, notices, url):
    with pytest.raises(ConnectionError, match=r"^the connection was refused$"):
        service(url.format(free_port())).send(notices)


@pytest.mark.parametrize(
    ("to", "fate", "cause", "arrived"),
    [
        ("550@plant.example", RejectedError, "answered 550 .Mailbox unavailable", 0),
        ("451@plant.example", ConnectionError, "answered 451", 0),
        ("451@plant.example,ops@plant.example", RejectedError, "only some recipients", 1),
    ],
)
def test_a_refused_recipient(service, notices, to, fate, cause, arrived):
    with MailServer() as server, pytest.raises(fate, match=cause):
        service(server.url(to), b"chart").send(notices)
    assert len(server.mails) == arrived


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_mail_logs_in_and_a_wrong_password_is_named(service, notices):
    def check(_server, _session, _envelope, _mechanism, login):
        return AuthResult(success=login.password == b"right", handled=False)

    with MailServer(authenticator=check, auth_require_tls=False) as server:
        service(server.url().replace("://", "://user:right@")).send(notices)
        with pytest.raises(BusyError, match=r"535.*check the user and the password"):
            service(server.url().replace("://", "://user:wrong@")).send(notices)
    assert len(server.mails) == 1


def test_a_refused_chart_does_not_cost_the_alert(service, notices, caplog):
    with WebInbox((400, b'{"code": 40014, "error": "attachments not allowed"}'), (200, b"{}")) as inbox:
        target = service(f"ntfy://{inbox.address}/pumps", b"chart")
        target.send(notices)
        target.send(notices)
    assert [each.body == b"chart" for each in inbox.posts] == [True, False, False]
    assert "refuses charts" in caplog.text


def test_a_service_that_reads_its_attachment_from_a_file_gets_the_chart(service, notices):
    with WebInbox() as inbox:
        service(f"form://{inbox.address}/", b"chart").send(notices)
    assert b"chart" in inbox.posts[0].form.values()


def test_a_server_that_fails_on_a_chart_gets_the_text_and_the_next_chart(service, notices, caplog):
    with WebInbox((500, b"{}"), (200, b"{}")) as inbox:
        target = service(f"ntfy://{inbox.address}/pumps", b"chart")
        target.send(notices)
        target.send(notices)
    assert [each.body == b"chart" for each in inbox.posts] == [True, False, True]
    assert "without its chart (the service answered 500" in caplog.text


def test_a_full_disk_costs_only_the_chart(service, notices, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with WebInbox() as inbox:
        service(inbox.url, b"chart").send(notices)
    assert [each.json["attachments"] for each in inbox.posts] == [[]]


def test_mail_goes_over_tls_only_to_a_trusted_server(service, notices, monkeypatch, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with MailServer(tls_context=context, require_starttls=True) as server:
        secure = server.url().replace("mailto", "mailtos")
        with pytest.raises(BusyError, match=r"530.*write mailtos://"):
            service(server.url()).send(notices)
        with pytest.raises(ConnectionError, match="certificate is not trusted"):
            service(secure).send(notices)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        service(secure).send(notices)
    assert len(server.mails) == 1


@pytest.mark.parametrize(
    ("target", "problem"),
    [
        ("json://127.0.0.1/, json://127.0.0.1/hush", "more than one URL"),
        ("mailto://u:hush@127.0.0.1:25?to=a@b.example", "from=ADDRESS&to=ADDRESS"),
        ("hush", r"notify\[0\].url: write an Apprise URL"),
        ("slak://hush/hush/hush", "cannot read this slak:// URL"),
        ("tgram://hush/1", "cannot read this tgram:// URL"),
        ("https://plant.example/hush", "write json://"),
        ("json://[hush", "cannot read this json:// URL"),
        ("mailto://127.0.0.1?from=a@b.example&to=hush", "a recipient or an option"),
        ({"url": "json://127.0.0.1/hush", "summary": "7am"}, "summary: expected a time of day"),
        ({"url": "json://127.0.0.1/hush", "assets": "a/#/b"}, "assets: 'a/#/b' is not a pattern"),
        ({"url": "pagerduty://hush@hush", "summary": "07:00"}, "an incident each day"),
    ],
)
def test_a_bad_target_stops_start_up_without_being_quoted(target, problem):
    with pytest.raises(ConfigError, match=problem) as raised:
        load_config({"notify": [target]})
    assert "hush" not in str(raised.value)


def test_targets_have_distinct_names_that_hold_no_secret():
    url = "json://127.0.0.1/hush"
    config = load_config({"notify": [url, url, {"url": url, "name": "json_2"}]})
    assert target_names(config.notify) == ["json", "json_3", "json_2"]
    assert "hush" not in repr(config)
    with pytest.raises(ConfigError, match=r"notify\[1\].name: another target"):
        load_config({"notify": [{"url": url, "name": "a"}] * 2})
