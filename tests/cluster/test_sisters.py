import json

from support.series import START

from streamcast.cluster.keys import partition_of
from streamcast.cluster.messages import unpack

READINGS = "streamcast.readings"
PUMPS = [f"plant/pump{each}" for each in range(6)]


def test_workers_know_where_a_producer_puts_a_key(broker, kafka, configure, start):
    bridge = start("bridge", "-c", configure("bridge", kafka={"partitions": 7}), "--mqtt", broker.url).ready()
    topics = [f"{'é' * (each % 3)}{'k' * each}" for each in range(1, 40)]
    broker.publish([(each, "1") for each in topics])
    with kafka.reader(READINGS) as reader:
        bridge.wait(lambda: len(reader.messages()) == len(topics))
        found = {each.key().decode(): each.partition() for each in reader.messages()}
    assert found == {each: partition_of(each, 7) for each in topics}


def test_a_type_that_is_added_later_brings_its_machines_together(broker, kafka, configure, start):
    def play(hours, **sections):
        sections["assets"] = "parent"
        worker = start("worker", "-c", configure(**sections), "--emit", "forecast").ready()
        bridge = start("bridge", "-c", configure("bridge", **sections), "--mqtt", broker.url).ready()
        sent = [(f"{pump}/{each}", hour) for hour in hours for pump in PUMPS for each in ("flow", "temp")]
        broker.publish([(topic, json.dumps({"time": START + 3600 * n, "value": n})) for topic, n in sent])
        worker.wait_for_metric("readings_total", len(sent))
        assert (bridge.stop(), worker.stop()) == (0, 0)
        return worker, sent

    play(range(20))
    worker, sent = play(range(20, 25), streams=[{"match": "plant/+/temp", "type": "pump"}])
    assert "has moved these machines" in worker.log()
    assert "warning" not in worker.log()
    assert [each["expected"] is not None for each in worker.records("forecast")] == [True] * len(sent)
    with kafka.reader(READINGS) as reader:
        worker.wait(lambda: len(reader.messages()) == 25 * 12)
        typed = [each for each in reader.messages() if each.key() == b"pump"]
    assert [unpack(each.value()).streams[0] for each in typed] == [topic for topic, _ in sent]
