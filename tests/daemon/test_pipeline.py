from contextlib import closing

import pytest
from support.running import strict_json_lines
from support.series import START

from streamcast import load_config
from streamcast.daemon.pipeline import Pipeline
from streamcast.model.errors import RunError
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


def send(pipeline, seconds, value=1, topic="m"):
    pipeline.process([Batch([(topic, b"%d" % value, START + second) for second in seconds])])


def printed(capfd):
    return [(each["state"], each["reason"]) for each in strict_json_lines(capfd.readouterr().out)]


def test_an_alerts_end_that_could_not_be_written_comes_again_after_a_restart(tmp_path, capfd, monkeypatch):
    def fail(_):
        raise RunError("no space left")

    limited = {"defaults": {"upper_limit": 5}}
    with started(tmp_path, **limited) as pipeline:
        send(pipeline, range(5), value=9)
        with monkeypatch.context() as patch, pytest.raises(RunError):
            patch.setattr("streamcast.sinks.stdout.write_stdout", fail)
            send(pipeline, range(5, 50))
    with started(tmp_path, **limited) as pipeline:
        send(pipeline, range(5, 50))
    assert printed(capfd) == [("firing", None), ("resolved", "recovered")]


def test_a_reload_still_ignores_the_topics_that_are_published_to():
    with started() as pipeline:
        pipeline.reconfigure(load_config({"publish": {"topic": "elsewhere"}}))
        send(pipeline, [0], topic="streamcast/forecasts/m")
    assert pipeline.skips.counts == {"own output": 1}


@pytest.mark.parametrize("change", [{"mute": True}, {"silence": "off"}])
def test_a_reload_that_stops_expecting_a_stream_ends_its_silence(capfd, change):
    with started() as pipeline:
        pipeline.tick(START, connected=True)
        send(pipeline, range(20))
        pipeline.tick(START + 100, connected=True)
        pipeline.reconfigure(load_config({"defaults": change}))
        pipeline.tick(START + 101, connected=True)
    assert printed(capfd) == [("firing", None), ("resolved", "rebaselined")]


def test_what_is_left_of_a_blackout_is_an_alert_of_its_own(capfd):
    with started() as pipeline:
        pipeline.tick(START, connected=True)
        for asset in range(10):
            send(pipeline, range(20), topic=f"m{asset}")
        pipeline.tick(START + 100, connected=True)
        for second in range(101, 120):
            for asset in range(5):
                send(pipeline, [second], topic=f"m{asset}")
            pipeline.tick(START + second, connected=True)
    first, ended, second = strict_json_lines(capfd.readouterr().out)
    assert first["id"] == ended["id"] != second["id"]


def test_a_refused_stream_takes_nobodys_place_after_a_restart(tmp_path):
    limits = {"streams": 1, "idle_seconds": 10}
    with started(tmp_path, limits=limits) as pipeline:
        pipeline.tick(START, connected=True)
        send(pipeline, [0], topic="evicted")
        send(pipeline, [1], topic="refused")
        pipeline.tick(START + 20, connected=True)
        send(pipeline, [21], topic="admitted")
    with started(tmp_path, limits=limits) as pipeline:
        assert [*pipeline.engine.fleet.streams] == ["admitted"]
