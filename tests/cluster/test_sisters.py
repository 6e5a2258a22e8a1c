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


def test_a_tag_list_with_a_text_run_state_a_type_and_a_derived_stream(
    broker, kafka, configure, start, tmp_path
):
    rows = ["Tag,Description,Machine,Type,Running when,Low limit"]
    for pump in "AB":
        rows += [f"XS{pump},State,Pump {pump},pump,RUNNING,", f"PD{pump},Discharge,Pump {pump},pump,,5"]
        rows += [f"PS{pump},Suction,Pump {pump},pump,,"]
    (tags := tmp_path / "tags.csv").write_text("\n".join(rows))
    derived = [{"match": "Pump*", "name": "rise", "formula": "discharge - suction"}]
    sections = {"tags": str(tags), "derived": derived}
    worker = start("worker", "-c", configure(**sections), "--emit", "forecast,alert").ready()
    bridge = start("bridge", "-c", configure("bridge", **sections), "--mqtt", broker.url).ready()
    # Both are below their low limit, but only A runs.
    readings = {"XSA": "RUNNING", "XSB": "Standby", "PDA": 4, "PSA": 1, "PDB": 2, "PSB": 1}
    broker.publish(
        [
            (f"uns/{tag}", json.dumps({"time": START + 60 * minute, "value": value}))
            for minute in range(15)
            for tag, value in readings.items()
        ]
    )
    worker.wait_for_metric("readings_total", 15 * (len(readings) + len("AB")))
    with kafka.reader(READINGS) as reader:
        worker.wait(lambda: len(reader.messages()) >= 15 * len(readings))
        assert {each.key() for each in reader.messages()} == {b"pump"}
    assert (bridge.stop(), worker.stop()) == (0, 0)
    rises = {
        (each["stream"], each["value"]) for each in worker.records("forecast") if "rise" in each["stream"]
    }
    assert rises == {("Pump A/rise", 3), ("Pump B/rise", 1)}
    assert [(each["asset"], each["kind"]) for each in worker.records("alert")] == [("Pump A", "limit")]
