"""Mosquitto, the bridge, Kafka and workers that come and go, against a replay of the same messages."""

import json
import signal
import threading
import time

import numpy as np
from support.running import streamcast
from support.series import START

MACHINES, ROUNDS = 12, 1500
SETTINGS = {
    "defaults": {"silence": "off"},
    "streams": [
        # Each motor's current comes on a topic of its own, and one message holds every machine's oil level.
        {"match": ["motors/+", "oil/+"], "asset": "plant/{2}"},
        {"match": "plant/+/heat", "upper_limit": 66},
    ],
}
STREAMS = 4 * MACHINES


def plant_rounds():
    """A list of messages for each second. Faults begin all along, and many outlast a takeover."""
    rng = np.random.default_rng(9)
    values = rng.normal(size=(ROUNDS, MACHINES, 4)) * [1, 0.1, 0.5, 0.2] + [60, 3, 20, 80]
    for machine in range(MACHINES):
        values[350 + 80 * machine :][:460, machine, [0, 2]] += [12, 6]
    for second, machines in enumerate(values.round(3).tolist()):
        stamp, messages = {"time": START + second}, []
        for number, (heat, shake, current, _) in enumerate(machines):
            messages.append((f"plant/m{number}", stamp | {"heat": heat, "shake": shake}))
            messages.append((f"motors/m{number}", stamp | {"value": current}))
        messages.append(("oil", stamp | {f"m{number}": each[3] for number, each in enumerate(machines)}))
        yield [(topic, json.dumps(payload)) for topic, payload in messages]


def distinct(records):
    return {json.dumps(each, sort_keys=True) for each in records}


def test_records_equal_a_replay_after_a_kill_and_a_new_worker(broker, kafka, configure, start):
    rounds = list(plant_rounds())
    config = configure(**SETTINGS, emit=["forecast", "reselect", "alert"])
    lines = "".join(f"{topic} {payload}\n" for messages in rounds for topic, payload in messages)
    expected = streamcast("replay", "-c", config, "-", stdin=lines).records

    def publish(first, end):
        broker.publish([message for messages in rounds[first:end] for message in messages])

    def share_the_streams(*workers):
        shares = [each.streams() for each in workers]
        return all(shares) and sum(map(len, shares)) == len(set().union(*shares)) == STREAMS

    start("bridge", "-c", configure("bridge", **SETTINGS), "--mqtt", broker.url).ready()
    survivor, victim = start("worker", "-c", config), start("worker", "-c", config)
    publish(0, 10)
    survivor.wait(lambda: share_the_streams(survivor, victim), 90)
    publish(10, 600)
    # The changelog now holds snapshots, readings and open alerts.
    victim.wait(lambda: kafka.is_committed("streamcast.readings", 600 * 3 * MACHINES))
    assert victim.metric("alert_firing")

    before = victim.metric("readings_total")
    publishing = threading.Thread(target=publish, args=(600, 800))
    publishing.start()
    victim.wait(lambda: victim.metric("readings_total") > before + 200)
    assert victim.stop(signal.SIGKILL) == -signal.SIGKILL
    publishing.join()
    survivor.wait(lambda: share_the_streams(survivor), 90)

    newcomer, second = start("worker", "-c", config), 800
    while second < 1300 and not share_the_streams(survivor, newcomer):
        publish(second, second := second + 1)
        time.sleep(0.05)
    survivor.wait(lambda: share_the_streams(survivor, newcomer), 90)
    publish(second, ROUNDS)

    workers = (survivor, victim, newcomer)
    survivor.wait(lambda: len(set().union(*(each.lines() for each in workers))) >= len(expected), 90)
    assert (survivor.stop(), newcomer.stop()) == (0, 0)
    assert distinct(record for each in workers for record in each.records()) == distinct(expected)
    assert sum(each["type"] == "forecast" for each in expected) == STREAMS * ROUNDS
    assert newcomer.records("forecast")
    with kafka.reader("streamcast.records") as reader:
        alerts = distinct(each for each in expected if each["type"] == "alert")
        survivor.wait(lambda: distinct(reader.records("alert")) == alerts)
    fired = {each["id"] for each in victim.records("alert") if each["state"] == "firing"}
    later = survivor.records("alert") + newcomer.records("alert")
    assert fired & {each["id"] for each in later if each["state"] == "resolved"}
