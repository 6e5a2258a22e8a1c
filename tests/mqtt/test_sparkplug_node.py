import pytest
from support.programs import need
from support.receivers import Listener
from support.sparkplug import INT16, Payload, encode


@pytest.mark.parametrize("rebirth", [True, False])
@pytest.mark.long
def test_a_daemon_that_missed_the_birth_asks_only_if_allowed(broker, start, tmp_path, rebirth):
    need("mosquitto")
    (tmp_path / "c.yaml").write_text(f"sparkplug: {{rebirth: {rebirth}}}")
    daemon = start("run", "-c", tmp_path / "c.yaml", "--mqtt", broker.url).ready()
    data = ("spBv1.0/g/DDATA/n/oven", encode({"alias": 7, "int": 2**32 - 3}))
    birth = ("spBv1.0/g/DBIRTH/n/oven", encode({"name": "t", "alias": 7, "datatype": INT16, "int": 1}))
    with Listener(broker, "spBv1.0/+/NCMD/#") as node:
        broker.publish([data] * 20)
        daemon.wait_for_metric("skipped_total", 20, reason="no Sparkplug birth")
        commands = node.wait_for(int(rebirth))
        broker.publish([birth, data])
        daemon.wait_for_metric("value", -3, stream="spBv1.0/g/n/oven/t")
        assert daemon.stop() == 0
    assert [
        (each.topic, each.qos, Payload.FromString(each.payload).metrics[0].name) for each in commands
    ] == ([("spBv1.0/g/NCMD/n", 0, "Node Control/Rebirth")] * rebirth)


def birth(seq, *names):
    metrics = [{"name": name, "alias": at, "datatype": INT16, "int": 1} for at, name in enumerate(names)]
    return "spBv1.0/g/NBIRTH/n", encode(*metrics, seq=seq)


def data(seq, value):
    return "spBv1.0/g/NDATA/n", encode({"alias": 0, "int": value}, seq=seq)


@pytest.mark.long
def test_a_birth_missed_in_a_restart_puts_no_value_into_the_wrong_sensor(broker, start, tmp_path):
    need("mosquitto")
    command = ("run", "--mqtt", broker.url, "--state-dir", tmp_path / "state")
    daemon = start(*command).ready()
    broker.publish([birth(0, "Temp", "Flow"), data(1, 20)], qos=0)
    daemon.wait_for_metric("value", 20, stream="spBv1.0/g/n/Temp")
    assert daemon.stop() == 0
    daemon = start(*command).ready()
    broker.publish([data(2, 21)], qos=0)
    daemon.wait_for_metric("value", 21, stream="spBv1.0/g/n/Temp")
    assert daemon.stop() == 0
    broker.publish([birth(0, "Flow", "Temp")], qos=0)
    daemon = start(*command).ready()
    broker.publish([data(1, 900)], qos=0)
    daemon.wait_for_metric("skipped_total", 1, reason="no Sparkplug birth")
    assert daemon.metric("value", stream="spBv1.0/g/n/Temp") == 21
    for text in (daemon.log(), daemon.get("/api/fleet")[1]):
        assert "'spBv1.0/g/n' are skipped until the next Sparkplug birth; set sparkplug.rebirth" in text


@pytest.mark.long
def test_a_lost_connection_drops_aliases_and_a_birth_that_the_broker_kept_restores_them(broker, start):
    need("mosquitto")
    daemon = start("run", "--mqtt", broker.url, "--topic", "spBv1.0/#").ready()
    broker.publish([birth(0, "Temp", "Flow"), data(1, 20)], qos=0)
    daemon.wait_for_metric("value", 20, stream="spBv1.0/g/n/Temp")
    broker.stop()
    broker.start()
    daemon.wait(lambda: daemon.log().count("subscribed to") == 2)
    broker.publish([data(1, 900)], qos=0)
    daemon.wait_for_metric("skipped_total", 1, reason="no Sparkplug birth")
    topic, payload = birth(0, "Flow", "Temp")
    broker.publish([(f"$sparkplug/certificates/{topic}", payload)], retain=True)
    broker.publish([data(2, 901)], qos=0)
    daemon.wait_for_metric("value", 901, stream="spBv1.0/g/n/Flow")
    assert daemon.metric("value", stream="spBv1.0/g/n/Temp") == 20
    latecomer = start("run", "--mqtt", broker.url, "--topic", "spBv1.0/#")
    latecomer.wait_for_metric("messages_total", 1)
    broker.publish([data(3, 902)], qos=0)
    latecomer.wait_for_metric("value", 902, stream="spBv1.0/g/n/Flow")
