import json
import signal
import sys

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


def test_a_state_folder_keeps_sparkplug_births_and_units(tmp_path, broker, kafka, configure, start):
    command = ("bridge", "-c", configure("bridge"), "--mqtt", broker.url, "--state-dir", tmp_path / "state")
    bridge = start(*command).ready()
    birth = encode({"name": "t", "alias": 7, "datatype": INT16, "int": 1})
    broker.publish([("spBv1.0/g/DBIRTH/n/oven", birth), ("meter", "985 W")])
    bridge.wait_for_metric("messages_total", 2)
    assert bridge.stop() == 0
    broker.publish([("spBv1.0/g/DDATA/n/oven", encode({"alias": 7, "int": 5})), ("meter", "1.02 kW")])
    bridge = start(*command)
    with kafka.reader(READINGS) as reader:
        bridge.wait(lambda: len(reader.messages()) == 4)
        samples = [unpack(each.value()) for each in reader.messages()]
    assert sorted((*each.streams, *each.values) for each in samples) == [
        ("meter", 985),
        ("meter", 1020),
        ("spBv1.0/g/n/oven/t", 1),
        ("spBv1.0/g/n/oven/t", 5),
    ]


def test_it_warns_of_doubtful_input_and_of_settings_that_fit_nothing(broker, configure, start):
    impatient = (
        "from streamcast.cluster import bridge; from streamcast.sources import unused;"
        "bridge._PATTERNS_SECONDS = unused._UNUSED_SECONDS = 0; from streamcast.__main__ import main; main()"
    )
    config = configure("bridge", streams=[{"match": ["pump", "fan"], "mute": True}])
    flags = ("-c", config, "--mqtt", broker.url, "--preset", "tasmota")
    bridge = start("bridge", *flags, command=[sys.executable, "-c", impatient]).ready()
    broker.publish([("pump", json.dumps({"time": START - each % 30, "value": 1})) for each in range(60)])
    for warning in ("older than those before", "tasmota had no effect", "fan under `streams` matches no"):
        bridge.wait(lambda warning=warning: warning in bridge.log())
    assert bridge.log().count("warning:") == 3
