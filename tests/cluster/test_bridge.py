import json
import signal

from support.series import START
from support.sparkplug import INT16, encode

from streamcast.cluster.messages import unpack

READINGS = "streamcast.readings"


def test_mqtt_keeps_whatever_kafka_has_not_taken(broker, kafka, configure, start):
    command = ("bridge", "-c", configure("bridge"), "--mqtt", broker.url)
    bridge = start(*command).ready()
    kafka.process.send_signal(signal.SIGSTOP)
    broker.publish([("pump", json.dumps({"time": START + each, "value": each})) for each in range(50)])
    bridge.wait(lambda: bridge.metric("messages_total"))
    bridge.wait_for_metric("source_connected", 0)
    assert bridge.get("/readyz")[0] == 503
    assert bridge.get("/healthz")[0] == 200
    bridge.kill()
    # This broker keeps nothing on disk, so whatever had reached its socket is gone too.
    kafka.process.kill()
    kafka.process.wait()
    kafka.start()

    bridge = start(*command).ready()
    with kafka.reader(READINGS) as reader:
        bridge.wait(lambda: len(reader.messages()) == 50)
        assert [unpack(each.value()).values for each in reader.messages()] == [[each] for each in range(50)]
    assert bridge.stop() == 0
    bridge = start(*command).ready()
    broker.publish([("pump", "1")])
    bridge.wait_for_metric("messages_total", 1)


def test_readings_are_keyed_by_their_final_asset(broker, kafka, configure, start):
    section = {"client": {"message.max.bytes": "2000"}}
    config = configure("bridge", kafka=section, streams=[{"match": "oil/+", "asset": "plant/{2}"}])
    bridge = start("bridge", "-c", config, "--mqtt", broker.url).ready()
    wide = json.dumps({f"sensor{each}": 1 for each in range(500)})
    broker.publish([("wide", wide), ("junk", "?"), ("oil", '{"a": 1, "b": 2}'), ("plant/a", '{"heat": 3}')])
    with kafka.reader(READINGS) as reader:
        bridge.wait(lambda: len(reader.messages()) == 3)
        assert {(each.key(), *unpack(each.value()).streams) for each in reader.messages()} == {
            (b"plant/a", "oil/a"),
            (b"plant/b", "oil/b"),
            (b"plant/a", "plant/a/heat"),
        }
    assert bridge.metric("skipped_total", reason="too large for Kafka") == 1


def test_a_state_folder_keeps_sparkplug_births(tmp_path, broker, kafka, configure, start):
    command = ("bridge", "-c", configure("bridge"), "--mqtt", broker.url, "--state-dir", tmp_path / "state")
    bridge = start(*command).ready()
    birth = encode({"name": "t", "alias": 7, "datatype": INT16, "int": 1})
    broker.publish([("spBv1.0/g/DBIRTH/n/oven", birth)])
    bridge.wait_for_metric("messages_total", 1)
    assert bridge.stop() == 0
    broker.publish([("spBv1.0/g/DDATA/n/oven", encode({"alias": 7, "int": 5}))])
    bridge = start(*command)
    with kafka.reader(READINGS) as reader:
        bridge.wait(lambda: len(reader.messages()) == 2)
        sample = unpack(reader.messages()[1].value())
    assert (sample.streams, sample.values) == (("spBv1.0/g/n/oven/t",), [5])
