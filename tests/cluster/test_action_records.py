"""Action records that wait for a webhook when their worker dies."""

import json
import signal

from support.receivers import HookServer
from support.waiting import free_port

TOKEN = "an-operators-token-for-this-test"


def test_an_action_that_was_confirmed_is_delivered_by_the_next_worker(broker, configure, start):
    port = free_port()
    settings = {
        "http": {"operator_token": TOKEN},
        "defaults": {"silence": "off", "upper_limit": 5},
        "webhook": {"url": f"http://127.0.0.1:{port}/", "records": ["alert", "action"]},
    }
    bridge = start("bridge", "-c", configure("bridge", **settings), "--mqtt", broker.url).ready()
    victim = start("worker", "-c", config := configure(**settings), "--emit", "alert,action")
    broker.publish([("pump", "9")])
    (alert,) = victim.wait(victim.records, 90)
    assert bridge.post(f"/api/alerts/{alert['id']}/verdict", TOKEN, verdict="fault")[0] == 200
    victim.stop(signal.SIGKILL)
    with HookServer(port=port) as server:
        heir = start("worker", "-c", config)
        heir.wait(lambda: len(server.requests) >= 2, 90)
    assert [each.record for each in server.requests] == [alert, *victim.records("action")]
    assert [each["id"] for each in json.loads(heir.get("/api/week")[1])["faults"]] == [alert["id"]]
