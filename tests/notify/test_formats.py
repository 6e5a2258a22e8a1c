"""What each service is sent, against its documented format."""

import re
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import pytest
from support.inboxes import MailServer

from streamcast.sinks.notify.inert import inert
from streamcast.sinks.notify.messages import compose
from streamcast.sinks.notify.notices import alert_notice

CHART = b"\x89PNG\r\n\x1a\n a picture"
LINK = "https://monitor.plant.example/#alert=a1"
TITLE = "Critical: plant/pump1 (limit)"
SENTENCE = "plant/pump1/motor_temp is at 81.5, above its limit."
HOSTILE = (
    "<!channel> @everyone <at>boss</at> <b>x</b> *y* _z_ `c` [a](http://evil.example) &lt; {{DATE(1)}} "
    "=?utf-8?q?x?= \\n\r\nBcc: spy@evil.example"
)
# Each service's URL, host, and answer.
SERVICES = {
    "slack": ("https://hooks.slack.com/services/T000/B000/secretsecret", "hooks.slack.com", (200, b"ok")),
    "teams": (
        "https://prod-1.westeurope.logic.azure.com:443/workflows/abc123/triggers/manual/paths/invoke"
        "?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=secretsecret",
        "prod-1.westeurope.logic.azure.com",
        (202, b""),
    ),
    "telegram": ("tgram://123456789:secretsecret/-100200", "api.telegram.org", (200, b'{"ok": true}')),
    "discord": ("https://discord.com/api/webhooks/1234567890/secretsecret", "discord.com", (204, b"")),
    "ntfy": ("ntfys://ntfy.plant.example/pumps", "ntfy.plant.example", (200, b"{}")),
    "pagerduty": ("pagerduty://routingkey@apikey", "events.pagerduty.com", (202, b"{}")),
}


@pytest.fixture
def notice(alert):
    return lambda *arguments, **options: alert_notice(alert(*arguments, **options), ZoneInfo("Europe/Berlin"))


@pytest.fixture
def posts(service, stand_in):
    """Sends each batch of notices, and gives the requests."""

    def send(name, *batches, chart=None):
        url, host, answer = SERVICES[name]
        inbox = stand_in(host, answer)
        target = service(url, chart)
        for batch in batches:
            target.send(batch)
        assert {each.host.removesuffix(":443") for each in inbox.posts} == {host}
        return inbox.posts

    return send


def assert_whole(text):
    for part in (SENTENCE, "Began: Tue 2023-11-14 23:13 CET", "What to check: Check the machine", LINK):
        assert part in text


def test_mail(service, notice):
    with MailServer() as server:
        service(server.url(), CHART).send([notice()])
    ((recipients, mail),) = server.mails
    assert (recipients, mail["Subject"]) == (["ops@plant.example"], TITLE)
    assert mail.get_body().get_content_type() == "text/plain"
    assert_whole(mail.get_body().get_content())
    assert [(each.get_content_type(), each.get_content()) for each in mail.iter_attachments()] == [
        ("image/png", CHART)
    ]


def test_slack(posts, notice):
    (post,) = posts("slack", [notice()], chart=CHART)
    assert post.path == "/services/T000/B000/secretsecret"
    (attachment,) = post.json["attachments"]
    assert attachment["title"] == TITLE
    assert re.fullmatch(r"#[0-9A-Fa-f]{6}", attachment["color"])
    assert_whole(attachment["text"])


def test_teams(posts, notice):
    (post,) = posts("teams", [notice()], chart=CHART)
    assert (post.path, post.query["sig"]) == (
        "/workflows/abc123/triggers/manual/paths/invoke",
        "secretsecret",
    )
    (attachment,) = post.json["attachments"]
    assert (post.json["type"], attachment["contentType"]) == (
        "message",
        "application/vnd.microsoft.card.adaptive",
    )
    card = attachment["content"]
    assert (card["type"], float(card["version"]) <= 1.5) == ("AdaptiveCard", True)
    title, text = card["body"]
    assert (title["type"], title["text"], text["type"], text["wrap"]) == (
        "TextBlock",
        TITLE,
        "TextBlock",
        True,
    )
    assert_whole(text["text"])
    # A card needs a blank line for a line break, and Markdown for a link.
    assert text["text"].endswith(f"\n\n[Open in streamcast]({LINK})")


def telegram_text(markup):
    """Telegram refuses a message with a tag or a named entity that it does not know, such as &nbsp;."""
    root = ElementTree.fromstring(f"<root>{markup}</root>")
    assert [each.tag for each in root.iter()] == ["root", "b"]
    return "".join(root.itertext())


def test_telegram(posts, notice):
    (post,) = posts("telegram", [notice()])
    assert post.path == "/bot123456789:secretsecret/sendMessage"
    assert (post.json["chat_id"], post.json["parse_mode"]) == (-100200, "HTML")
    assert telegram_text(post.json["text"]).splitlines()[:2] == [TITLE, SENTENCE]
    assert_whole(telegram_text(post.json["text"]))
    (post,) = posts("telegram", [notice()], chart=CHART)
    assert (post.path.endswith("/sendPhoto"), post.form["photo"]) == (True, CHART)
    assert_whole(telegram_text(post.form["caption"].decode()))


def test_discord(posts, notice):
    text, picture = posts("discord", [notice()], chart=CHART)
    assert text.path == "/api/webhooks/1234567890/secretsecret"
    assert text.json["content"].startswith(TITLE)
    assert_whole(text.json["content"])
    assert picture.form["files[0]"] == CHART


def test_ntfy(posts, notice):
    (post,) = posts("ntfy", [notice()])
    assert (post.path, post.json["topic"], post.json["title"]) == ("/", "pumps", TITLE)
    assert_whole(post.json["message"])
    (post,) = posts("ntfy", [notice()], chart=CHART)
    assert (post.path, post.query["title"], post.query["filename"], post.body) == (
        "/pumps",
        TITLE,
        "chart.png",
        CHART,
    )
    assert_whole(post.query["message"])


def test_pagerduty_resolves_the_incident_that_it_opened(posts, notice):
    sent = posts(
        "pagerduty", [notice()], [notice(identity="b2", severity="warning")], [notice(state="resolved")]
    )
    assert {each.path for each in sent} == {"/v2/enqueue"}
    first, other, end = (each.json for each in sent)
    assert (first["routing_key"], first["event_action"]) == ("routingkey", "trigger")
    assert (first["payload"]["severity"], other["payload"]["severity"]) == ("critical", "warning")
    assert first["payload"]["source"] == "streamcast"
    assert_whole(first["payload"]["summary"])
    assert end == {"routing_key": "routingkey", "event_action": "resolve", "dedup_key": first["dedup_key"]}
    assert other["dedup_key"] != first["dedup_key"]


def test_long_names_and_floods_stay_within_a_services_limit(posts, notice):
    long = notice("x" * 3000)
    (post,) = posts("pagerduty", [long])
    assert len(summary := post.json["payload"]["summary"]) <= 1024
    assert "What to check" in summary and summary.endswith(LINK)
    for post in posts("discord", [long], [notice("y" * 200, str(number)) for number in range(500)]):
        assert len(post.json["content"]) <= 2000


def test_a_text_message_keeps_the_sentence(notice):
    message = compose([notice()], "https://monitor.plant.example/a/long/path/to/it", 160)
    assert (message.title, message.body.splitlines()[0]) == (TITLE, SENTENCE)
    assert len(message.title + message.body) < 160


def strings(value):
    if isinstance(value, dict | list):
        return [
            text for each in (value.values() if isinstance(value, dict) else value) for text in strings(each)
        ]
    return [value] if isinstance(value, str) else []


def assert_inert(text):
    assert "evil.example" in text
    for active in (
        "<!",
        "@e",
        "<at",
        "<b>x",
        "*y",
        "_z",
        "`",
        "[a]",
        "://evil",
        "&lt",
        "{{",
        "=?",
        "\\n",
        "\nBcc",
    ):
        assert active not in text


@pytest.mark.parametrize("name", SERVICES)
def test_a_name_is_only_text(posts, notice, name):
    for post in posts(name, [notice(HOSTILE)], [notice(HOSTILE), notice(HOSTILE, "b2")]):
        assert_inert(" ".join(strings(post.json)))


def test_a_name_adds_no_mail_header(service, notice):
    with MailServer() as server:
        service(server.url()).send([notice("pump\r\nBcc: spy@evil.example\r\n\r\n", message=HOSTILE)])
    ((recipients, mail),) = server.mails
    assert (recipients, mail["Bcc"]) == (["ops@plant.example"], None)
    assert_inert(mail["Subject"])
    assert_inert(mail.get_body().get_content())


def test_ordinary_names_are_left_alone():
    text = "Halle-2/Kühler_3/motor.temp (°C) is at -4.1e+03, 5% below; since 12:30:05 UTC, 温度."
    assert inert(text) == text
