"""What people have answered, and what the daemon has read, outlast priming, a reload and a kill."""

import shutil
import sqlite3
from contextlib import closing, contextmanager

import numpy as np
import pytest
from support.pipelines import feed_stream, quiet_pipeline
from support.series import START, noise

from streamcast import load_config
from streamcast.cli.prime.learner import Learner
from streamcast.cli.state_folder import copy_state
from streamcast.daemon.folder_requests import adopt_live
from streamcast.model.actions import Maintenance, Relearn, Verdict
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.sources.inbox import Batch
from streamcast.state.folder import being_primed
from streamcast.state.live_knowledge import times_relearned
from streamcast.state.primed_assets import Copied, hand_over

PAST = 3000
LIMITED = {"defaults": {"upper_limit": 20}}


def live(pipeline, first, count, offset=0):
    feed_stream(pipeline, "m/x", START + first + np.arange(count), offset + noise(count, first))


@contextmanager
def priming(pipeline, past=PAST, first=-PAST):
    """The command's steps. The block runs while it is learning."""
    folder = pipeline.saver.folder
    pipeline.saver.writer.drain()
    with being_primed(folder):
        engine, position = copy_state(pipeline.config, folder, InputContext())
        copied, learner = Copied(position, times_relearned(engine.fleet)), Learner(engine, replace=False)
        values = noise(past, 99).tolist()
        learner.learn(
            [Sample("m", ("m/x",), [each], START + first + i, START) for i, each in enumerate(values)]
        )
        yield
        handover = hand_over(engine, ["m"], ["m/x"])
        handover.copied = copied
        adopt_live(pipeline, handover)


def state(pipeline):
    return pipeline.engine.fleet.state(pipeline.engine.fleet.streams["m/x"])


def told(pipeline):
    return [(each.kind, each.state) for each in pipeline.engine.ledger.recent]


def test_readings_that_come_during_priming_are_learned_once_even_past_a_sweep(tmp_path):
    with quiet_pipeline(tmp_path) as pipeline:
        live(pipeline, 0, 5)
        with priming(pipeline):
            live(pipeline, 5, 30)
            pipeline.saver.save_all(pipeline.engine)
            live(pipeline, 35, 10)
        assert (state(pipeline).clock.count, pipeline.engine.readings) == (PAST + 40, 45)
    with quiet_pipeline(tmp_path) as pipeline:
        assert state(pipeline).clock.count == PAST + 40


def test_a_fault_that_begins_during_priming_is_told(tmp_path):
    with quiet_pipeline(tmp_path) as pipeline:
        with priming(pipeline):
            live(pipeline, 0, 20)
            live(pipeline, 20, 20, offset=12)
            assert not told(pipeline)
        assert [state for _, state in told(pipeline)] == ["firing"]


@pytest.mark.parametrize("during", [False, True])
def test_maintenance_and_its_relearn_outlast_priming(tmp_path, during):
    action = Maintenance("m", START + 900, relearn=True, time=START + 5)
    with quiet_pipeline(tmp_path, **LIMITED) as pipeline:
        live(pipeline, 0, 5)
        during or pipeline.apply(action)
        with priming(pipeline):
            during and pipeline.apply(action)
        live(pipeline, 5, 20, offset=50)
        maintenance = pipeline.engine.maintenance
        assert (maintenance.until("m", START + 25), maintenance.relearn_pending("m")) == (START + 900, True)
        assert not told(pipeline)


@pytest.mark.parametrize("during", [False, True])
@pytest.mark.parametrize(("config", "learned"), [({}, 1500), (LIMITED, 5)])
def test_what_was_called_normal_stays_quiet(tmp_path, during, config, learned):
    def call_normal():
        for alert in list(pipeline.engine.ledger.open.values()):
            pipeline.apply(Verdict(alert.id, "normal", time=START + learned + 40))

    with quiet_pipeline(tmp_path, **config) as pipeline:
        live(pipeline, 0, learned)
        live(pipeline, learned, 40, offset=30)
        assert pipeline.engine.ledger.open
        during or call_normal()
        # The machine either carries on from the copy, which has the alert open, or starts again.
        with priming(pipeline, *((1, 1) if during else ())):
            during and call_normal()
        live(pipeline, learned + 40, 60, offset=30)
        kinds = {"limit"} if config else {kind for kind, _ in told(pipeline)}
        assert [state for kind, state in told(pipeline) if kind in kinds] == ["firing", "resolved"]


def test_a_relearn_during_priming_is_done_again(tmp_path):
    with quiet_pipeline(tmp_path) as pipeline:
        live(pipeline, 0, 5)
        with priming(pipeline):
            pipeline.apply(Relearn("m", time=START + 5))
            live(pipeline, 5, 5)
            assert not pipeline.engine.maintenance.relearn_pending("m")
        assert pipeline.engine.maintenance.relearn_pending("m")


def test_a_state_that_was_sent_once_outlasts_priming(tmp_path):
    with quiet_pipeline(tmp_path, streams=[{"match": "m/run", "running_when": ["RUNNING"]}]) as pipeline:
        pipeline.process([Batch([("m", b'{"run": "IDLE", "x": 1}', START)])])
        with priming(pipeline):
            pass
        fleet = pipeline.engine.fleet
        assert (state(pipeline).clock.count, fleet.machine(fleet.assets["m"]).stopped) == (PAST, True)


@pytest.mark.parametrize("asset", ["other", "n"])
def test_maintenance_follows_the_streams_that_a_reload_regroups(asset):
    with quiet_pipeline(**LIMITED) as pipeline:
        for name in ("m/x", "m/y", "n/z"):
            feed_stream(pipeline, name, [START], [0])
        pipeline.apply(Maintenance("m", START + 900, time=START))
        pipeline.reconfigure(load_config(LIMITED | {"streams": [{"match": "m/x", "asset": asset}]}))
        live(pipeline, 5, 20, offset=50)
        assert (pipeline.engine.maintenance.until(asset, START + 25), told(pipeline)) == (START + 900, [])


def test_a_kill_leaves_no_answer_in_the_log_that_is_not_in_force(tmp_path):
    def after_a_kill(name):
        with quiet_pipeline(shutil.copytree(tmp_path / "live", tmp_path / name), **LIMITED) as restarted:
            archive, ledger = restarted.archive, restarted.engine.ledger
            return (
                len(archive.actions()),
                archive.alert(alert.id).answer.verdict,
                ledger.answer(alert.id).verdict,
            )

    with quiet_pipeline(tmp_path / "live", **LIMITED) as pipeline:
        live(pipeline, 0, 5, offset=50)
        (alert,) = pipeline.engine.ledger.open.values()
        pipeline.saver.writer.drain()
        with closing(sqlite3.connect(tmp_path / "live/state.sqlite")) as slow_disk:
            slow_disk.execute("BEGIN IMMEDIATE")
            pipeline.apply(Verdict(alert.id, "fault", time=START + 5))
            pipeline.archive.log.save()
            assert after_a_kill("early") == (0, None, None)
        pipeline.saver.writer.drain()
        assert after_a_kill("late") == (1, "fault", "fault")
