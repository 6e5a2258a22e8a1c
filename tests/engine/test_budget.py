"""Slow forecasters, on a clock that only they move."""

import numpy as np
import pytest
from support.series import START, noise

from streamcast import Alert, Forecast, Forecaster, load_config
from streamcast.daemon.pipeline import Pipeline
from streamcast.engine.budget import Budget
from streamcast.engine.engine import Engine
from streamcast.engine.method_runner import MethodRunner
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.sinks.deliveries import Deliveries
from streamcast.sources.inbox import Batch


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


class Costly(Forecaster):
    """Knows that its series alternates."""

    def __init__(self, clock, cost):
        super().__init__(None)
        self.clock, self.cost, self.selections = clock, cost, 0

    def select(self, window):
        self.selections += 1

    def forecast(self, window):
        self.clock.now += self.cost
        return -np.sign(window[-1])


class Bench:
    def __init__(self, costs, portion=0.5, **settings):
        self.clock, self.rows = Clock(), 0
        self.budget = Budget(self.clock, portion)
        config = load_config({"defaults": {"method": "ma", **settings}})
        self.engine = Engine(config, ("forecast", "alert"), Skips(), MethodRunner(self.budget))
        for name, cost in costs.items():
            self.engine.fleet.add(name, name).forecaster = Costly(self.clock, cost)

    def batch(self, rows, waited):
        values = np.resize([1, -1], self.rows + rows) + noise(self.rows + rows) / 100
        samples = [
            Sample(name, (name,), [values[row]], START + row, START + row)
            for row in range(self.rows, self.rows + rows)
            for name in self.engine.fleet.streams
        ]
        self.rows += rows
        self.budget.open_batch(waited)
        return self.engine.feed(samples)


def methods(records, stream):
    return [each.method for each in records if each.stream == stream and isinstance(each, Forecast)]


def test_a_slow_stream_yields_and_a_quick_one_does_not(caplog):
    bench = Bench({"slow": 0.2, "quick": 0.0001})
    records = bench.batch(500, waited=5)
    assert bench.clock.now < 1  # of the 100 that it asked for
    assert set(methods(records, "quick")) == {"ma"}
    skipped = [each for each in records if each.method == "naive"]
    assert all(each.next == each.value for each in skipped)
    assert bench.engine.runner.fallbacks.counts == {("ma", "slow"): len(skipped)}
    assert ["too slow on 'slow'" in line for line in caplog.messages] == [True]


def test_nothing_is_rationed_or_owed_while_nobody_waits():
    bench = Bench({"slow": 0.9, "quick": 0.0})
    assert all(methods(bench.batch(1, waited=0), "slow") == ["ma"] for _ in range(100))
    bench.clock.now += 4
    assert methods(bench.batch(1, waited=5), "slow") == ["ma"]


def test_under_a_lasting_backlog_each_gets_its_share():
    bench, records = Bench({"slow": 0.1, "slower": 0.4}), []
    while bench.clock.now < 100:
        records += bench.batch(1, waited=5)
        bench.clock.now += 0.05
    assert methods(records, "slow").count("ma") * 0.1 == pytest.approx(25, rel=0.1)
    assert methods(records, "slower").count("ma") * 0.4 == pytest.approx(25, rel=0.1)


def test_many_slow_streams_do_not_all_take_their_turn_at_once():
    bench = Bench({f"s{i}": 0.5 for i in range(40)})
    bench.batch(1, waited=0)
    began = bench.clock.now = 1000
    bench.batch(1, waited=5)
    assert 0 < bench.clock.now - began <= 3


def test_equal_streams_on_a_pipe_are_never_rationed():
    records = Bench({"a": 0.1, "b": 0.1, "c": 0.1}, portion=1.0).batch(100, waited=5)
    assert {each.method for each in records if isinstance(each, Forecast)} == {"ma"}


def test_a_selection_that_was_missed_is_made_up():
    bench = Bench({"slow": 0.9}, delta=100)
    bench.batch(3, waited=5)
    assert set(methods(bench.batch(60, waited=5), "slow")) == {"naive"}
    bench.batch(1, waited=0)
    assert bench.engine.fleet.streams["slow"].forecaster.selections == 2


def test_the_stand_ins_errors_raise_no_alert():
    bench = Bench({"slow": 0.0})
    records = bench.batch(700, waited=0)
    forecaster = bench.engine.fleet.streams["slow"].forecaster
    forecaster.cost = 5
    records += bench.batch(200, waited=5)
    forecaster.cost = 0
    records += bench.batch(200, waited=0)
    assert methods(records, "slow").count("naive") == 199
    assert [each for each in records if isinstance(each, Alert)] == []


def test_recovery_stops_forecasting_at_its_deadline():
    bench = Bench({"slow": 1.0})
    bench.budget.close_after(30)
    bench.engine.replay([Sample("slow", ("slow",), [row], START + row, START) for row in range(100)])
    assert bench.clock.now == 30
    bench.rows = 100
    assert methods(bench.batch(1, waited=0), "slow") == ["ma"]


def test_the_pipeline_sees_how_long_readings_have_waited_and_keeps_count_over_a_reload():
    clock, config = Clock(), load_config({"defaults": {"method": "ma"}})
    pipeline = Pipeline(config, (), Deliveries({}), InputContext(), budget=Budget(clock, 0.5))
    pipeline.engine.fleet.add("x", "x").forecaster = Costly(clock, 5)
    pipeline.process([Batch(samples=[Sample("x", ("x",), [row], None, START) for row in range(10)])])
    pipeline.reconfigure(config)
    assert pipeline.engine.runner.fallbacks.counts == {("ma", "slow"): 9}
