"""A stream's first unit, across restarts and reloads."""

import shutil

from support.pipelines import quiet_pipeline
from support.series import START

from streamcast import load_config
from streamcast.sources.inbox import Batch


def read(pipeline, second, payload):
    """The value that the engine was given."""
    pipeline.process([Batch([("meter", payload.encode(), START + second)])])
    return pipeline.engine.rows["outcome"]["value"][0]


def test_a_unit_outlasts_a_kill_a_run_without_its_stream_and_a_reload(tmp_path):
    """A copy of the folder is what `kill -9` would leave."""
    live, copy = tmp_path / "live", tmp_path / "copy"
    with quiet_pipeline(live) as pipeline:
        read(pipeline, 0, "985 W")
        pipeline.tick(START, connected=True)
        pipeline.saver.writer.drain()
        shutil.copytree(live, copy, ignore=shutil.ignore_patterns("history*", "lock", "*-shm"))
    with quiet_pipeline(copy):
        pass
    with quiet_pipeline(copy) as pipeline:
        assert read(pipeline, 1, "1.02 kW") == 1020
        pipeline.reconfigure(load_config({}))
        assert read(pipeline, 2, "1.5 kW") == 1500
        pipeline.forget(["meter"])
        assert read(pipeline, 3, "1.5 kW") == 1.5


def test_another_kind_of_unit_after_a_restart_is_named_and_then_kept(tmp_path, caplog):
    for second, (payload, value) in enumerate([("70 psi", 70), ("4.8 bar", 4.8), ("4900 mbar", 4.9)]):
        with quiet_pipeline(tmp_path) as pipeline:
            assert read(pipeline, second, payload) == value
    assert caplog.text.count("before the restart") == 1
    assert "came in 'psi' before the restart and now comes in 'bar'" in caplog.text
