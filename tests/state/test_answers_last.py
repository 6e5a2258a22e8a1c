import logging
import shutil
import threading
from contextlib import closing

import pytest
from support.series import START, noise

from streamcast import load_config
from streamcast.daemon.pipeline import Pipeline
from streamcast.model.actions import Acknowledge, Maintenance, UnknownSubjectError, Verdict
from streamcast.model.input_context import InputContext
from streamcast.sinks.deliveries import Deliveries
from streamcast.sources.inbox import Batch
from streamcast.state.saver import StateSaver


def started(folder=None, **config):
    pipeline = Pipeline(
        load_config(config), ["alert"], Deliveries({}), InputContext(), folder and StateSaver(folder)
    )
    pipeline.start()
    return closing(pipeline)


def send(pipeline, first, count, offset=0, topic="m"):
    values = offset + noise(count, first)
    pipeline.process([Batch([(topic, b"%f" % each, START + first + i) for i, each in enumerate(values)])])


def act(pipeline, action):
    """From another thread, as the web does."""
    done = threading.Event()

    def serve():
        while not done.wait(0.001):
            pipeline.serve_actions()

    (engine_thread := threading.Thread(target=serve)).start()
    try:
        pipeline.act(action)
    finally:
        done.set()
        engine_thread.join()


def test_an_action_is_on_disk_when_it_is_confirmed(tmp_path):
    with started(tmp_path / "live") as pipeline:
        send(pipeline, 0, 1500)
        send(pipeline, 0, 10, topic="other")
        send(pipeline, 1500, 40, offset=12)
        (alert,) = pipeline.engine.ledger.open.values()
        act(pipeline, Verdict(alert.id, "normal", time=START + 1540, author="shift A", note="flush"))
        act(pipeline, Maintenance("other", START + 9000, time=START + 1540))
        with pytest.raises(UnknownSubjectError):
            act(pipeline, Acknowledge("0", time=0.0))
        # What a kill would leave.
        shutil.copytree(tmp_path / "live", tmp_path / "killed")
    with started(tmp_path / "killed") as pipeline:
        engine = pipeline.engine
        assert (engine.ledger.answer(alert.id).note, engine.ledger.verdicts) == ("flush", {"normal": 1})
        assert [each.author for each in engine.ledger.actions] == ["shift A", ""]
        assert engine.maintenance.until("other", START + 2000) == START + 9000
        send(pipeline, 1540, 100, offset=12)
        assert not engine.ledger.open
        act(pipeline, Verdict(alert.id, None, time=START + 1640))
        send(pipeline, 1640, 20, offset=12)
        assert engine.ledger.open


def test_a_pattern_that_names_a_machine_or_nothing_is_reported_once(caplog):
    config = {"streams": [{"match": ["pump", "pump/#"], "mute": True}], "maintenance": [{"match": "fan"}]}
    with started(**config) as pipeline, caplog.at_level(logging.WARNING):
        pipeline.process([Batch([("pump", b'{"temp": 1}', START)])])
        for _ in range(2):
            pipeline.adviser.advise(pipeline.engine.fleet)
    assert caplog.messages == [
        "warning: so far, pump under `streams` matches no stream; "
        "it names a machine, whose sensors may be pump/#",
        "warning: so far, fan under `maintenance` matches no machine",
    ]
