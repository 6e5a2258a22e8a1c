"""A backlog is nobody's silence, and holds up neither the page nor answers."""

import json
import threading
import time

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client
from support.pipelines import quiet_pipeline
from support.programs import Broker
from support.running import SLOW_COMMAND
from support.series import START, noise
from support.waiting import wait_for

from streamcast.daemon.slicer import Slicer
from streamcast.daemon.watermark import LONGEST_HOLD_SECONDS, Watermark
from streamcast.model.actions import Relearn
from streamcast.model.samples import Sample
from streamcast.sources.inbox import Batch, Inbox
from streamcast.sources.source import Source

TOKEN = "t" * 40


@pytest.mark.parametrize(("version", "is_waiting"), [("5", True), ("3.1.1", False)])
@pytest.mark.long
def test_a_backlog_in_the_broker_hides_only_the_dead_machine_and_only_while_it_lasts(
    tmp_path, start, version, is_waiting
):
    """The backlog is waiting at a restart, or comes while the daemon runs."""
    config = tmp_path / "c.yaml"
    config.write_text(f"{{defaults: {{silence: 3}}, mqtt: {{version: '{version}'}}}}")
    with Broker(tmp_path / "broker", "allow_anonymous true") as broker:
        command = ("run", "-c", config, "--mqtt", broker.url, "--state-dir", tmp_path / "state")
        first = start(*command).ready()
        broker.publish([("alive", "1"), ("dead", "1")])
        first.wait_for_metric("readings_total", 2)
        first.stop()
        heavy = [("heavy", json.dumps({"time": START + 3600 * i, "x": 1})) for i in range(160)]
        filler = [("heavy", "?")] * 1100
        backlog = [*heavy, *filler]
        if is_waiting:
            broker.publish(backlog)

        sender, done = Client(CallbackAPIVersion.VERSION2), threading.Event()
        sender.connect("127.0.0.1", broker.port)
        sender.loop_start()

        def keep_sending():
            while not done.wait(0.2):
                sender.publish("alive", "1", qos=1)

        threading.Thread(target=keep_sending, daemon=True).start()
        try:
            daemon = start(*command, command=SLOW_COMMAND, env={"STREAMCAST_OPERATOR_TOKEN": TOKEN}).ready()
            if not is_waiting:
                broker.publish(backlog)
            daemon.wait(lambda: (daemon.metric("readings_total") or 0) > 20)
            assert daemon.post("/api/maintenance", TOKEN, asset="heavy", seconds=3600)[0] == 200
            assert daemon.get("/api/assets")[0] == 200
            assert daemon.metric("readings_total") < 160
            daemon.wait(lambda: daemon.records("alert"))
            assert daemon.metric("readings_total") > 160
            time.sleep(1.5)
            assert [(each["asset"], each["kind"]) for each in daemon.records("alert")] == [
                ("dead", "silence")
            ]
        finally:
            done.set()
            sender.disconnect()
            sender.loop_stop()


class Behind(Source):
    def __init__(self):
        super().__init__(Inbox())
        self.connected = True

    def caught_up(self, now):
        return START if self.connected else now

    def _run(self):
        raise NotImplementedError


def test_a_backlog_that_never_clears_delays_a_silence_by_a_bounded_time():
    source, present = Behind(), Watermark()
    with quiet_pipeline(defaults={"silence": 60}) as pipeline:
        pipeline.process([Batch(samples=[Sample("dead", ("dead",), [1.0], None, START)])])
        for waited in range(0, 2 * LONGEST_HOLD_SECONDS, 10):
            present.advance(source, START, START + waited)
            pipeline.tick(present.time, True)
            if pipeline.engine.ledger.open:
                break
    assert waited == LONGEST_HOLD_SECONDS + 70


def test_an_outage_goes_by_the_clock_however_old_the_waiting_readings_are():
    source, present = Behind(), Watermark()
    source.inbox.put(Batch([("a", b"1", START)]))
    present.advance(source, START, START)
    source.connected = False
    present.advance(source, START + 1, START + 100)
    assert present.time == START + 100


def test_the_bursts_of_a_backlog_do_not_make_a_regular_sensor_irregular():
    def hear(arrivals):
        pipeline.process(
            [Batch(samples=[Sample("a", ("a",), [1.0], None, START + each) for each in arrivals])]
        )

    with quiet_pipeline() as pipeline:
        pipeline.tick(START, True)
        hear(range(100))
        pipeline.note_backlog(True)
        hear(100 + 4 * (i // 20) + 0.01 * (i % 20) + i // 100 * 9 for i in range(400))
        pipeline.note_backlog(False)
        pipeline.tick(START + 300, True)
        assert [each.kind for each in pipeline.engine.ledger.open.values()] == ["silence"]


def hourly(count, step=3600):
    values = noise(count).tolist()
    return [Sample("m", ("m/x",), [values[i]], START + step * i, START) for i in range(count)]


def test_quick_streams_are_not_cut_and_slices_shrink_while_they_are_slow():
    slicer = Slicer()
    assert slicer.take(hourly(5000, step=0.01), 0, list)[1] == 5000
    assert slicer.take(hourly(5000), 0, list)[1] <= 32
    slicer.took(1.0)
    assert slicer.take(hourly(5000), 100, list)[1] == 101


def test_an_action_between_slices_is_recovered_as_it_happened_and_the_batch_is_acknowledged_last(tmp_path):
    events = []

    def answer():
        pipeline.act(Relearn("m", time=START))
        events.append("answered")

    def between_slices():
        if pipeline.engine.readings >= 100 and asker.ident is None:
            asker.start()
            wait_for(lambda: pipeline.actions.waiting)
        elif asker.ident:
            asker.join()

    def saved(engine):
        return [engine.fleet.states.table[part][0].tobytes() for part in ("clock", "model", "sensor")]

    with quiet_pipeline(tmp_path) as pipeline:
        asker, pipeline.between_slices = threading.Thread(target=answer), between_slices
        pipeline.process([Batch(samples=hourly(200), acknowledge=lambda: events.append("acknowledged"))])
    assert events == ["answered", "acknowledged"]
    with quiet_pipeline(tmp_path) as recovered:
        assert saved(recovered.engine) == saved(pipeline.engine)
