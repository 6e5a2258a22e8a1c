"""Answers that real services give, played by stand-ins on loopback."""

import asyncio
import json
import socket
import ssl
import subprocess
import threading

import pytest
from aiosmtpd.smtp import AuthResult
from support.inboxes import MailServer, WebInbox
from support.programs import need

from streamcast import ConfigError, load_config
from streamcast.config.services import open_service
from streamcast.sinks.notify.failures import MisconfiguredError, PartlySentError
from streamcast.sinks.notify.notices import Notice, alert_notice
from streamcast.sinks.outbox import BusyError, RejectedError
from streamcast.sinks.webhook import Webhook

SLACK_BOT = "slack://xoxb-1234-hushhush/channel", "slack.com"
SLACK_HOOK = "https://hooks.slack.com/services/T000/B000/hushhush", "hooks.slack.com"
TELEGRAM = "tgram://123456789:hushhush/-200", "api.telegram.org"
DISCORD = "https://discord.com/api/webhooks/1234567890/hushhush", "discord.com"
TEAMS = (
    "https://prod-1.westeurope.logic.azure.com:443/workflows/abc123/triggers/manual/paths/invoke"
    "?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=hushhush",
    "prod-1.westeurope.logic.azure.com",
)
POSTED = 200, b'{"ok": true, "channel": "C1"}'


def refusal(status, **fields):
    return status, json.dumps({"ok": False} | fields).encode()


@pytest.fixture
def notices(alert):
    return [alert_notice(alert(), None)]


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
@pytest.mark.parametrize("url", ["ntfy://{}/pumps", "json://{}/"])
def test_a_redirect_is_no_delivery(service, notices, url, status):
    with (
        WebInbox((status, b"", {"Location": "/login"}), (200, b"{}")) as inbox,
        pytest.raises(MisconfiguredError, match=f"answered {status}, and redirects are not followed"),
    ):
        service(url.format(inbox.address), b"chart").send(notices)
    assert len(inbox.posts) == 1


@pytest.mark.parametrize(
    ("error", "fate"),
    [
        ("invalid_auth", MisconfiguredError),
        ("token_revoked", MisconfiguredError),
        ("not_in_channel", MisconfiguredError),
        ("internal_error", ConnectionError),
        ("service_unavailable", ConnectionError),
        ("ratelimited", BusyError),
        ("msg_too_long", RejectedError),
    ],
)
def test_slacks_errors_come_with_status_200(service, stand_in, notices, error, fate):
    stand_in(SLACK_BOT[1], refusal(200, error=error))
    with pytest.raises(fate, match=error) as raised:
        service(SLACK_BOT[0]).send(notices)
    assert type(raised.value) is fate


@pytest.mark.parametrize(
    ("target", "answers", "advice"),
    [
        (
            SLACK_BOT,
            [POSTED, refusal(200, error="missing_scope"), POSTED],
            "files:write, or set `chart: false`",
        ),
        (DISCORD, [(204, b""), (413, b"{}"), (204, b"")], "set `chart: false`"),
    ],
)
def test_a_text_whose_chart_is_refused_counts_as_sent(
    service, stand_in, notices, caplog, target, answers, advice
):
    inbox, sender = stand_in(target[1], *answers), service(target[0], b"chart")
    sender.send(notices)
    sender.send(notices)
    assert len(inbox.posts) == 3
    assert advice in caplog.text


def test_a_channel_that_lacks_the_text_is_not_taken_for_a_lost_chart(service, stand_in, notices):
    stand_in(SLACK_BOT[1], POSTED, refusal(200, error="not_in_channel"), refusal(200, error="missing_scope"))
    with pytest.raises(PartlySentError):
        service(f"{SLACK_BOT[0]}/other", b"chart").send(notices)


def pause_after(sender, notices):
    with pytest.raises(BusyError) as raised:
        sender.send(notices)
    return raised.value.pause


@pytest.mark.parametrize("chart", [None, b"chart"])
@pytest.mark.parametrize(
    ("target", "answer"),
    [
        (SLACK_BOT, (*refusal(429, error="ratelimited"), {"Retry-After": "120"})),
        (SLACK_HOOK, (503, b"", {"Retry-After": "120"})),
        (TELEGRAM, refusal(429, description="Too Many Requests", parameters={"retry_after": 120})),
    ],
)
def test_the_wait_that_a_service_asks_for_is_kept(service, stand_in, notices, target, answer, chart):
    inbox = stand_in(target[1], answer)
    assert pause_after(service(target[0], chart), notices) == 120
    assert len(inbox.posts) == 1


def test_an_unstated_wait_doubles_until_a_message_goes(service, notices):
    with WebInbox(*[(429, b"")] * 3, (200, b""), (429, b"")) as inbox:
        sender = service(inbox.url)
        assert [pause_after(sender, notices) for _ in range(3)] == [15, 30, 60]
        sender.send(notices)
        assert pause_after(sender, notices) == 15


@pytest.mark.parametrize("chart", [None, b"chart"])
def test_a_telegram_group_that_moved_keeps_its_alerts_and_names_its_id(service, stand_in, notices, chart):
    moved = {"migrate_to_chat_id": -1001234567890}
    stand_in(TELEGRAM[1], refusal(400, description="group chat was upgraded", parameters=moved))
    with pytest.raises(MisconfiguredError, match=r"upgraded.*new id, -1001234567890"):
        service(TELEGRAM[0], chart).send(notices)


def test_slack_is_given_a_preview(service, stand_in, notices):
    inbox = stand_in(SLACK_HOOK[1], (200, b"ok"))
    service(SLACK_HOOK[0]).send(notices)
    assert inbox.posts[0].json["attachments"][0]["fallback"] == f"{notices[0].title}. {notices[0].lines[0]}"


@pytest.mark.parametrize(("options", "host"), [("", "events"), ("?region=eu", "events.eu")])
def test_pagerduty_needs_only_the_integration_key(service, stand_in, notices, options, host):
    inbox = stand_in(f"{host}.pagerduty.com", (202, b"{}"))
    service(f"pagerduty://R0utingKey{options}").send(notices)
    assert inbox.posts[0].json["routing_key"] == "R0utingKey"


@pytest.mark.parametrize("letter", ["x", "ж", "温", "🔧"])
def test_a_flood_fits_ntfy_and_teams_in_any_script(service, stand_in, alert, letter):
    flood = [alert_notice(alert(letter * 44, str(number)), None) for number in range(20)]
    with WebInbox() as inbox:
        service(f"ntfy://{inbox.address}/pumps").send(flood)
    (post,) = inbox.posts
    assert (post.json["title"], letter in post.json["message"]) == (
        "streamcast: 20 new alerts (20 critical)",
        True,
    )
    assert len(post.json["message"].encode()) < 4096
    inbox = stand_in(TEAMS[1], (202, b""))
    service(TEAMS[0]).send(flood)
    assert len(inbox.posts[0].body) < 28_000
    assert letter == "🔧" or inbox.posts[0].body.count(b"above its limit") == 20


def test_ntfy_is_as_loud_as_the_message_deserves_unless_the_url_says(service, alert):
    alerts = [alert(), alert(severity="warning"), alert(state="resolved")]
    sent = [*(alert_notice(each, None) for each in alerts), Notice(event="summary", title="A", lines=["B"])]
    with WebInbox() as inbox:
        for options in ("", "?priority=max"):
            sender = service(f"ntfy://{inbox.address}/pumps{options}")
            for notice in sent:
                sender.send([notice])
    assert [each.headers.get("X-Priority") for each in inbox.posts] == [
        "high",
        None,
        "low",
        "low",
        *["max"] * 4,
    ]


@pytest.mark.parametrize(
    "url",
    [
        "ntfy://plantbox:8080?to=pumps",
        "ntfy://plantbox?to=pumps",
        "ntfy://localhost:8080",
        "ntfy://localhost",
        "ntfy://plantbox:8080/",
        "ntfys://ntfy.shop.example?to=pumps",
        "ntfy://user:hush@plantbox",
    ],
)
def test_an_ntfy_url_that_names_a_host_never_means_the_public_server(url):
    with pytest.raises(ConfigError, match="write ntfy://HOST/TOPIC"):
        load_config({"notify": [url]})


def test_the_public_ntfy_server_can_be_asked_for(service, caplog):
    for url in ("https://ntfy.sh/pumps", "ntfys://ntfy.sh/pumps", "ntfy://pumps?mode=cloud"):
        service(url)
        assert open_service(url).topics == ["pumps"]
    assert open_service("ntfy://plantbox:8080/pumps").host == "plantbox"
    assert not caplog.messages
    service("ntfy://pumps")
    assert "public ntfy.sh" in caplog.text


class RefusingMailServer(MailServer):
    def __init__(self, stage, answer):
        async def refuse(*_):
            return answer

        setattr(self, f"handle_{stage}", refuse)
        super().__init__()


@pytest.mark.parametrize(
    ("stage", "answer", "fate"),
    [
        ("MAIL", "553 Sender address not allowed", MisconfiguredError),
        ("RCPT", "554 Relay access denied", MisconfiguredError),
        ("RCPT", "550 5.7.1 Client host blocked", MisconfiguredError),
        ("RCPT", "550 5.1.1 No such user", RejectedError),
        ("DATA", "550 5.4.5 Daily sending limit exceeded", MisconfiguredError),
        ("DATA", "554 5.7.1 Taken for spam", RejectedError),
        ("DATA", "552 5.3.4 Message too big", RejectedError),
    ],
)
def test_a_mail_is_given_up_only_for_its_own_fault(service, notices, stage, answer, fate):
    with RefusingMailServer(stage, answer) as server, pytest.raises(fate, match=answer[4:]):
        service(server.url()).send(notices)


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_microsoft_365s_refusal_of_passwords_is_named(service, notices):
    refused = AuthResult(success=False, handled=False, message="550 5.7.30 Basic authentication is off")
    with (
        MailServer(authenticator=lambda *_: refused, auth_require_tls=False) as server,
        pytest.raises(MisconfiguredError, match="Microsoft 365"),
    ):
        service(server.url().replace("://", "://user:secret@")).send(notices)


def test_a_refusal_in_the_greeting_keeps_the_mail(service, notices):
    def refuse():
        with listener.accept()[0] as connection:
            connection.sendall(b"554 No service here\r\n")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=refuse, daemon=True).start()
        url = f"mailto://127.0.0.1:{listener.getsockname()[1]}?from=a@b.example&to=c@b.example"
        with pytest.raises(MisconfiguredError, match="554"):
            service(url).send(notices)


def test_a_copy_that_is_refused_does_not_repeat_the_mail(service, notices):
    with MailServer() as server, pytest.raises(PartlySentError):
        service(f"{server.url()}&cc=451@plant.example").send(notices)
    assert len(server.mails) == 1


def test_a_server_may_scan_a_mail_for_longer_than_it_may_take_to_connect(service, notices):
    class Scanning(MailServer):
        async def handle_DATA(self, *arguments):  # noqa: N802
            await asyncio.sleep(2.5)
            return await super().handle_DATA(*arguments)

    with Scanning() as server:
        service(f"{server.url()}&cto=2").send(notices)
    assert len(server.mails) == 1


@pytest.fixture
def home_made(tmp_path, monkeypatch):
    """A server's context, signed by an authority with no key usage, which Python refuses from 3.13 on."""
    usual = ssl.SSLContext.__new__

    def strict(*arguments, **options):
        context = usual(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl.SSLContext, "__new__", strict)
    (tmp_path / "names").write_text("subjectAltName=IP:127.0.0.1")
    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    for command in (
        f"req -x509 {key} -keyout ca.key -out ca.crt -subj /CN=works",
        f"req {key} -keyout own.key -out own.csr -subj /CN=server",
        "x509 -req -in own.csr -CA ca.crt -CAkey ca.key -CAcreateserial -extfile names -out own.crt",
    ):
        subprocess.run([need("openssl"), *command.split()], cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "own.crt", tmp_path / "own.key")
    for name in ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    return context


def test_a_plants_own_authority_is_trusted_once_named(service, notices, home_made, tmp_path, monkeypatch):
    with WebInbox(tls=home_made) as inbox, MailServer(tls_context=home_made) as mail:
        hook = load_config({"webhook": {"url": f"https://{inbox.address}/"}}).webhook
        senders = [
            lambda: service(f"ntfys://{inbox.address}/pumps").send(notices),
            lambda: service(mail.url().replace("mailto", "mailtos")).send(notices),
            lambda: Webhook(hook).deliver([b"{}"]),
        ]
        for send in senders:
            with pytest.raises(ConnectionError, match=r"not trusted \(unable to get local issuer"):
                send()
        with monkeypatch.context() as patch:
            patch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.crt"))
            senders[0]()
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.crt"))
        for send in senders:
            send()
    assert (len(inbox.posts), len(mail.mails)) == (3, 1)
