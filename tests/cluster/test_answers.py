"""Answers that are given to any process, while workers die and join."""

import json
import signal

from streamcast import load_config
from streamcast.web.users import Users

TOKEN = "an-operators-token-for-this-test"
# With four partitions, one worker of two gets the first and the other the second.
ASSETS = ("plant/m0", "plant/m1")


def test_answers_reach_the_owner_and_outlast_a_kill_and_a_new_worker(broker, configure, start, tmp_path):
    settings = {
        "http": {"operator_token": TOKEN, "users_file": str(tmp_path / "users.json")},
        "defaults": {"silence": "off"},
        "streams": [{"match": f"{each}/+", "upper_limit": 5} for each in ASSETS],
    }

    def publish(**values):
        broker.publish([(asset, json.dumps(values)) for asset in ASSETS for _ in range(10)])

    def answers(*workers):
        names = [
            ("verdicts", {"verdict": "normal"}),
            ("alert_firing", {}),
            ("maintenance_end_timestamp_seconds", {}),
        ]
        return [sum(bool(each.metric(name, **labels)) for each in workers) for name, labels in names]

    config = configure(**settings)
    bridge = start("bridge", "-c", configure("bridge", **settings), "--mqtt", broker.url).ready()
    victim, survivor = start("worker", "-c", config), start("worker", "-c", config)
    publish(heat=9, shake=1)
    victim.wait(lambda: len(victim.streams()) == len(survivor.streams()) == 2, 90)
    asset = min(victim.streams()).rpartition("/")[0]
    other = next(each for each in ASSETS if each != asset)
    alerts = victim.records("alert") + survivor.records("alert")
    alert = next(each["id"] for each in alerts if each["asset"] == asset)

    assert survivor.post("/api/alerts/nothing/ack", TOKEN)[0] == 404
    assert bridge.post("/api/relearn", TOKEN, asset="nothing")[0] == 404
    assert bridge.post("/api/maintenance", "guessed", asset=other, seconds=3600)[0] == 401
    assert bridge.post("/api/maintenance", TOKEN, asset=other, seconds=3600)[0] == 200
    fitter = Users(load_config(config).http, None).add("fitter").decode()
    assert survivor.post(f"/api/alerts/{alert}/verdict", fitter, verdict="normal")[0] == 200
    assert bridge.post(f"/api/alerts/{alert}/verdict", TOKEN, verdict="fault", replaces=None)[0] == 409
    assert bridge.post(f"/api/alerts/{alert}/assign", fitter, work_order="WO-1")[0] == 200
    assert bridge.post("/api/calendar", fitter, match="#", start="2098-08-02", end="2098-08-08")[0] == 200
    victim.stop(signal.SIGKILL)
    survivor.wait(lambda: len(survivor.streams()) == 4, 90)
    assert answers(survivor) == [1, 1, 1]

    newcomer = start("worker", "-c", config)
    workers = (survivor, newcomer)
    newcomer.wait(lambda: len(newcomer.streams()) == len(survivor.streams()) == 2, 90)
    assert answers(*workers) == [1, 1, 1]
    listed = [each for worker in workers for each in json.loads(worker.get("/api/alerts")[1])["alerts"]]
    (answered,) = [each for each in listed if each["acknowledged"]]
    fields = ("id", "verdict", "verdict_by", "work_order")
    assert [answered[each] for each in fields] == [alert, "normal", "fitter", "WO-1"]
    assert [len(json.loads(each.get("/api/calendar")[1])["plans"]) for each in workers] == [1, 1]
    # The limit that was called normal stays quiet, and so does the machine in maintenance.
    earlier = len(survivor.records("alert"))
    publish(heat=9, shake=9)
    newcomer.wait(lambda: all(each.metric("value") == 18 for each in workers))
    newcomer.wait(lambda: survivor.records("alert")[earlier:] + newcomer.records("alert"))
    later = survivor.records("alert")[earlier:] + newcomer.records("alert")
    assert [each["stream"] for each in later] == [f"{asset}/shake"]
    assert newcomer.post(f"/api/alerts/{alert}/verdict", TOKEN, verdict=None)[0] == 200
    assert answers(*workers)[0] == 0
