import msgspec
import pytest
from support.inboxes import WebInbox
from support.waiting import wait_for

from streamcast.sinks.notify import pacing
from streamcast.sinks.notify.notices import alert_notice
from streamcast.sinks.notify.pacing import MessageBudget
from streamcast.sinks.outbox import Outbox


@pytest.fixture
def messages(service, monkeypatch):
    monkeypatch.setattr(pacing, "_GATHER_SECONDS", 0.05)

    def send(alerts):
        with WebInbox() as inbox:
            outbox = Outbox("notify", service(inbox.url), 1000, pacing=MessageBudget())
            outbox.start()
            outbox.put([msgspec.json.encode(alert_notice(each, None)) for each in alerts])
            wait_for(lambda: outbox.counts["delivered"] == len(alerts))
            outbox.close(5)
        return [each.json for each in inbox.posts]

    return send


def test_an_alert_and_its_all_clear_go_singly(messages, alert):
    sent = messages([alert(), alert(state="resolved")])
    assert [(each["type"], each["title"]) for each in sent] == [
        ("failure", "Critical: plant/pump1 (limit)"),
        ("success", "All clear: plant/pump1 (limit)"),
    ]


def test_a_flood_is_one_message_with_the_critical_first(messages, alert):
    flood = [alert(f"m{number}", str(number), severity="warning") for number in range(300)]
    (message,) = messages([*flood, alert("boiler"), alert("m0", "0", "resolved", "warning")])
    assert (message["type"], message["title"]) == (
        "failure",
        "streamcast: 301 new alerts (1 critical), 1 ended",
    )
    first, second, *_, rest, link = message["message"].splitlines()
    assert first.startswith("Critical: boiler (limit). boiler/motor_temp is at 81.5")
    assert second.startswith("Warning: m1 ")
    assert (rest, link) == ("And 281 more.", "https://monitor.plant.example/")


def test_a_slow_flood_comes_down_to_a_message_a_minute():
    now, times = 0.0, []
    budget, arrivals = MessageBudget(lambda: now), list(range(0, 3600, 5))
    while arrivals:
        was_idle, now = arrivals[0] > now, max(now, arrivals[0])
        now += budget.delay(was_idle)
        assert now - arrivals[0] <= 60.001
        del arrivals[: budget.batch_length(sum(each <= now for each in arrivals))]
        budget.note_batch()
        times.append(now)
    assert len(times) <= 67
    now += 600
    assert (budget.delay(True), budget.batch_length(3)) == (2, 1)
