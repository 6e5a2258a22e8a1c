"""Forecasters from a package that is installed beside streamcast."""

import signal
import sys

import numpy as np
import pytest
from river import time_series
from support.series import START, column, play, walk

from streamcast import ConfigError, Monitor, Reselect, load_config
from streamcast.config.methods import registered
from streamcast.engine.snapshot import restore_asset, snapshot_asset

MODULE = """
import numpy as np
from streamcast import Forecaster

class Mean(Forecaster):
    state_layout = np.dtype([("count", "i8"), ("total", "f8")])

    def forecast(self, window):
        self.state.count += 1
        self.state.total += window[-1]
        return self.state.total / self.state.count

    def choice(self):
        return {"count": self.state.count}

class Touchy(Mean):
    def forecast(self, window):
        return 1 / int(window[-1])

def broken(call):
    return type(call, (Mean,), {call: lambda *_: [][0]})

init, select, choice, snapshot, restore = map(broken, "__init__ select choice snapshot restore".split())
words = type("Words", (Mean,), {"forecast": lambda *_: "soon"})
silent = type("Silent", (Mean,), {"forecast": lambda *_: np.nan})
number = 5

def rubbish():
    return 5

def seasonal():
    from river import time_series
    return time_series.HoltWinters(alpha=0.3, beta=0.1, gamma=0.2, seasonality=5)
"""
FAULTY = ["init", "select", "choice", "words", "rubbish"]
NAMES = ["Mean", "Touchy", "seasonal", "snapshot", "restore", "silent", "number", "missing", *FAULTY]


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    site = tmp_path / "site"
    (info := site / "own_models-1.0.dist-info").mkdir(parents=True)
    (site / "own_models.py").write_text(MODULE)
    (site / "own_instance.py").write_text("import own_models\nmodel = own_models.seasonal()\n")
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: own-models\nVersion: 1.0\n")
    entries = [f"{name.lower()} = own_models:{name}" for name in NAMES] + ["instance = own_instance:model"]
    (info / "entry_points.txt").write_text("\n".join(["[streamcast.forecasters]", *entries]))
    monkeypatch.syspath_prepend(site)
    yield site
    registered.cache_clear()
    for name in ("own_models", "own_instance"):
        sys.modules.pop(name, None)


def restarted(method, values):
    """The records of the last ten values, which follow a restart, and the engine that made them."""
    old, new, times = *(Monitor({"defaults": {"method": method}}) for _ in range(2)), range(START, START + 99)
    old.feed_series("x", values[:-10], times[: len(values) - 10])
    restore_asset(new._engine.fleet, snapshot_asset(old._engine.fleet, old._engine.fleet.assets["x"]))
    records = new.feed_series("x", values[-10:], times[len(values) - 10 : len(values)])
    return [each for each in records if not isinstance(each, Reselect)], new._engine


def test_our_style_is_hosted_saved_and_reselected():
    assert restarted("mean", walk(60))[0][-1].next == pytest.approx(walk(60).mean())
    [record] = play([0, 0, 0, 9], Reselect, method="mean", delta=1)
    assert (record.method, record.after, type(record.after["count"])) == ("mean", {"count": 3}, int)


@pytest.mark.parametrize("method", ["seasonal", "instance"])
def test_a_river_model_forecasts_as_it_does_alone(method):
    alone, monitor = time_series.HoltWinters(0.3, 0.1, 0.2, 5), Monitor({"defaults": {"method": method}})
    monitor.feed_series("other", walk(20, 1))
    for value in walk(40):
        alone.learn_one(value)
    records = monitor.feed_series("x", walk(40))
    assert (records[3].next, records[-1].next) == (None, alone.forecast(1)[0])
    assert restarted(method, walk(40))[0][-1].next == alone.forecast(1)[0]


@pytest.mark.parametrize("method", FAULTY)
def test_the_last_value_stands_in_for_one_that_fails(method, caplog):
    records = play(walk(20), method=method)
    assert {each.method for each in records} == {"naive"}
    assert np.array_equal(column(records, "next"), walk(20))
    assert [f"method {method} failed on 'x'" in line for line in caplog.messages] == [True]


def test_one_that_never_forecasts_is_covered_for_by_reading_40(caplog):
    records = play(walk(45), method="silent")
    assert [each.next for each in records[37:39]] == [None, walk(45)[38]]
    assert ["has no forecast" in line for line in caplog.messages] == [True]


@pytest.mark.parametrize("method", ["snapshot", "restore"])
def test_state_that_cannot_be_carried_over_starts_afresh(method):
    assert restarted(method, walk(60))[0][-1].next == pytest.approx(walk(60)[-10:].mean())


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("missing", "'missing' cannot be loaded: AttributeError"),
        ("number", "'number' is registered as 5, which is no forecaster"),
        ("seasnal", "did you mean 'seasonal'"),
    ],
)
def test_a_bad_name_or_entry_stops_start_up(method, message):
    with pytest.raises(ConfigError, match=rf"streams\[0\].method: .*{message}"):
        load_config({"streams": [{"match": "a/#", "method": method}]})


@pytest.mark.long
def test_the_daemon_outlives_a_failure_a_reload_and_a_restart(installed, start, tmp_path):
    (config := tmp_path / "c.yaml").write_text(
        "streams: [{match: b, method: mean}, {match: a, method: touchy}]"
    )
    command = ("run", "-c", config, "--state-dir", tmp_path / "state")
    daemon = start(*command, env={"PYTHONPATH": str(installed)})
    daemon.write("a 2\na 0\na 0\na 4\nb 1\nb 2\n")
    daemon.wait_for_metric("readings_total", 6)
    assert daemon.metric("fallbacks_total", method="touchy", reason="error") == 2
    assert (daemon.metric("forecast", stream="a"), daemon.log().count("touchy failed on 'a'")) == (0.25, 1)
    config.write_text("streams: [{match: b, method: mean}, {match: a, method: 4lsp}]")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait(lambda: "reloaded" in daemon.log())
    daemon.write("a 6\nb 6\n")
    daemon.wait_for_metric("forecast", 3, stream="b")
    assert daemon.metric("forecast", stream="a") == pytest.approx(8)
    assert daemon.stop() == 0
    daemon = start(*command, "--method", "mean", env={"PYTHONPATH": str(installed)})
    daemon.write("b 7\n")
    daemon.wait_for_metric("forecast", 4, stream="b")
