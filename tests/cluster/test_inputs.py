"""An outside stream through mosquitto, the bridge, Kafka and a worker."""

import json

from support.running import streamcast
from support.series import START

from streamcast.cluster.messages import unpack, unpack_copy

MACHINES, ROUNDS, PARTITIONS = 6, 20, 4
SETTINGS = {
    "defaults": {"silence": "off"},
    "streams": [
        {"match": "plant/#", "inputs": ["weather/outdoor", "weather/wnid"]},
        {"match": "weather/#", "upper_limit": 10},
    ],
}
TOPICS = ["weather/outdoor", *(f"plant/m{each}/{name}" for each in range(MACHINES) for name in "ab")]
SENT = [(topic, json.dumps({"time": START + n, "value": n})) for n in range(ROUNDS) for topic in TOPICS]
GROUPED = ("--assets", "parent")


def test_an_input_reaches_every_partition_in_order_and_is_reported_once(broker, kafka, configure, start):
    config = configure(**SETTINGS, emit=["forecast", "alert"])
    lines = "".join(f"{topic} {payload}\n" for topic, payload in SENT)
    expected = streamcast("replay", "-c", config, *GROUPED, "-", stdin=lines).records
    assert [each["asset"] for each in expected if each["type"] == "alert"] == ["weather"]

    start("bridge", "-c", configure("bridge", **SETTINGS), *GROUPED, "--mqtt", broker.url).ready()
    worker = start("worker", "-c", config, *GROUPED).ready()
    broker.publish(SENT)
    total, weather = len(SENT) + PARTITIONS * ROUNDS, {}
    with kafka.reader("streamcast.readings") as reader:
        worker.wait(lambda: len(reader.messages()) == total)
        for message in reader.messages():
            if copy := unpack_copy(message.value()):
                weather[message.partition()] = copy.time
            else:
                sample = unpack(message.value())
                assert sample.time == weather[message.partition()]
                assert message.key().decode() == sample.asset.rpartition("/")[0]
    assert len(weather) == PARTITIONS

    worker.wait(lambda: kafka.is_committed("streamcast.readings", total))
    assert sorted(map(json.dumps, worker.records())) == sorted(map(json.dumps, expected))
    assert worker.metric("readings_total") == worker.metric("messages_total") == len(SENT)
    assert worker.metric("skipped_total") is None
    worker.wait(lambda: "without them: weather/wnid\n" in worker.log())
    assert worker.stop() == 0

    # No reading has come since, so it knows the weather from the saved state alone.
    heir = start("worker", "-c", config, *GROUPED).ready()
    heir.wait(lambda: "without them: weather/wnid\n" in heir.log())
    assert (heir.streams(), heir.metric("streams")) == (set(TOPICS), len(TOPICS))


def test_inputs_without_the_bridge_are_refused(configure):
    done = streamcast(
        "worker", "-c", configure(**SETTINGS, kafka={"payload_topic": "own"}), "--listen", "off"
    )
    assert (done.returncode, "`inputs` needs the bridge" in done.stderr) == (2, True)
