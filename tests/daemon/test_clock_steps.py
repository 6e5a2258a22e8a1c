"""The computer's clock is faked inside this process, and a second of it passes with each tick."""

import logging
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from support import sharing
from support.pipelines import quiet_pipeline
from support.series import START, noise

from streamcast.daemon.daemon import Daemon
from streamcast.host import clock as host_clock
from streamcast.host.clock import CLOCK
from streamcast.model.actions import Maintenance
from streamcast.model.samples import Sample
from streamcast.sources.inbox import Batch, Inbox
from streamcast.sources.source import Source

HOUR, DAY = 3600, 86_400
STEPS = [60, 35 * DAY, -HOUR, -35 * DAY]
MACHINES = [f"m{number}" for number in range(6)]
VALUES = noise(500).tolist()


@pytest.fixture
def clock(monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    fake = SimpleNamespace(running=0.0, wrong_by=0.0)
    fake.monotonic, fake.time = lambda: fake.running, lambda: START + fake.running + fake.wrong_by
    monkeypatch.setattr(host_clock, "time", fake)
    for name, value in vars(host_clock.HostClock()).items():
        monkeypatch.setattr(CLOCK, name, value)
    return fake


def readings(clock, machines, arrival):
    return [Sample(each, (each,), [VALUES[int(clock.running) % 500]], None, arrival) for each in machines]


class Connected(Source):
    def _run(self):
        self.connected = True


@contextmanager
def running(clock, folder=None, **config):
    with quiet_pipeline(folder, **config) as pipeline:
        (source := Connected(Inbox()))._run()
        daemon = Daemon(pipeline.config, source, pipeline, None)
        daemon._resume_clock()

        def run(seconds, machines=MACHINES):
            """Returns the silences so far."""
            for _ in range(seconds):
                clock.running += 1
                source.inbox.put(Batch(samples=readings(clock, machines, CLOCK.steady())))
                daemon._step(0)
                daemon._next_tick = 0
                daemon._tick()
            return silences(pipeline)

        yield pipeline, run


def silences(pipeline):
    return [(each.asset, each.state) for each in pipeline.engine.ledger.recent if each.kind == "silence"]


@pytest.mark.parametrize("step", STEPS)
def test_a_step_is_no_silence_and_hides_none(clock, caplog, step):
    with running(clock) as (pipeline, run):
        run(20)
        assert run(10, MACHINES[1:]) == [("m0", "firing")]
        pipeline.apply(Maintenance("m5", CLOCK.now() + 600, time=CLOCK.now()))
        clock.wrong_by = step
        run(8, MACHINES[1:])
        assert run(10, MACHINES[2:]) == [("m0", "firing"), ("m1", "firing")]
        assert CLOCK.now() == clock.time()
        assert pipeline.engine.maintenance.until("m5", CLOCK.now()) == clock.time() + 600 - 18
        assert sorted(run(2)[2:]) == [("m0", "resolved"), ("m1", "resolved")]
    assert ("forward" if step > 0 else "back") in caplog.text


def test_a_step_that_does_not_last_changes_nothing(clock, caplog):
    with running(clock) as (pipeline, run):
        run(20)
        clock.wrong_by = 35 * DAY
        run(3)
        clock.wrong_by = 0
        assert not run(20)
        assert pipeline.engine.fleet.states.table["clock"]["count"][:6].tolist() == [43] * 6
        assert (CLOCK.stepped, "stepped 35 days" in caplog.text) == (0, True)


def test_only_time_that_has_passed_forgets_a_stream_and_the_log_names_it(clock, caplog):
    streams = [{"match": "m0", "display_name": "Oil level"}]
    with running(clock, limits={"idle_seconds": 60}, streams=streams) as (pipeline, run):
        run(70)
        clock.wrong_by = 35 * DAY
        run(50, MACHINES[1:])
        assert "m0" in pipeline.engine.fleet.streams
        run(15, MACHINES[1:])
        assert "m0" not in pipeline.engine.fleet.streams
    assert "forgot what had been learned of Oil level" in caplog.text


def test_a_boot_in_the_past_hides_no_dead_sensor_and_prolongs_no_maintenance(clock, tmp_path):
    with running(clock, tmp_path) as (pipeline, run):
        run(10)
        for asset, seconds in (("m4", 5), ("m5", 600)):
            pipeline.apply(Maintenance(asset, CLOCK.now() + seconds, time=CLOCK.now()))
        run(10)
    clock.wrong_by = -35 * DAY
    CLOCK.__init__()
    with running(clock, tmp_path) as (pipeline, run):
        assert run(10, MACHINES[1:]) == [("m0", "firing")]
        clock.wrong_by = 0
        assert run(20, MACHINES[1:]) == [("m0", "firing")]
        ends = [pipeline.engine.maintenance.until(asset, CLOCK.now()) for asset in ("m4", "m5")]
        assert ends == [None, START + 610]


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("bridges_step", [False, True])
def test_a_worker_follows_a_step_only_with_its_bridges(clock, step, bridges_step):
    share = sharing.worker({0: sharing.Store(), 1: sharing.Store()}, limits={"idle_seconds": 60})
    for second in range(110):
        clock.running += 1
        clock.wrong_by = step * (second >= 70)
        # Each partition has a bridge of its own, and one is slower to follow.
        for number, follows_at in enumerate((80, 88)):
            arrival = START + clock.running + step * (bridges_step and second >= follows_at)
            alive = [each for each in MACHINES[number::2] if each != "m0" or second < 90]
            share.feed(number, readings(clock, alive, arrival), second + 1)
        share.tick(CLOCK.now(), connected=True)
    assert silences(share) == [("m0", "firing")]
    assert (len(share.engine.fleet.streams), CLOCK.stepped) == (6, step * bridges_step)
