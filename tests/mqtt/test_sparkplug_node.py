import pytest
from support.programs import need
from support.receivers import Listener
from support.sparkplug import INT16, Payload, encode


@pytest.mark.parametrize("rebirth", [True, False])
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
