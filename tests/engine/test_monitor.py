import doctest
from datetime import UTC, datetime

import numpy as np
import pytest
from support.series import START, play, walk

import streamcast
from streamcast import Alert, Monitor, load_config
from streamcast.api import monitor
from streamcast.engine.engine import Engine
from streamcast.model.records import RECORD_TYPES
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips


def test_the_docstring_example_runs():
    assert doctest.testmod(monitor) == (0, 3)


def test_every_public_name_exists():
    assert all(getattr(streamcast, name) for name in streamcast.__all__)


def test_records_do_not_depend_on_batching():
    rng = np.random.default_rng(0)
    series = np.cumsum(rng.normal(size=(900, 6)), axis=0)
    series[500:, 0] += 200
    samples = [
        Sample(f"m{m}", (f"m{m}/a", f"m{m}/b"), values[2 * m : 2 * m + 2].tolist(), START + i, 0.0)
        for i, values in enumerate(series)
        for m in range(3)
    ]
    whole = Engine(load_config(), RECORD_TYPES, Skips()).feed(samples)
    engine, pieces = Engine(load_config(), RECORD_TYPES, Skips()), []
    while samples:
        size = rng.integers(1, 40)
        pieces += engine.feed(samples[:size])
        samples = samples[size:]
    assert pieces == whole
    assert len(whole) > series.size


@pytest.mark.parametrize("method", ["auto", "ses"])
def test_machines_that_alert_together_are_each_described_as_their_own_reading_left_them(method):
    series = np.random.default_rng(0).normal(size=(420, 8))
    series[400:] += 30 * np.arange(1, 21)[:, None]
    samples = [
        Sample(f"m{m}", (f"m{m}",), [value], START + i, 0.0)
        for i, values in enumerate(series.tolist())
        for m, value in enumerate(values)
    ]
    config = load_config({"defaults": {"method": method, "upper_limit": 100}})
    whole, engine = Engine(config, RECORD_TYPES, Skips()).feed(samples), Engine(config, RECORD_TYPES, Skips())
    assert whole == [record for each in samples for record in engine.feed([each])]
    assert len({(each.stream, each.kind == "limit") for each in whole if isinstance(each, Alert)}) == 16


def test_streams_do_not_affect_each_other():
    crowd, records = Monitor({"emit": "forecast"}), []
    for i, value in enumerate(walk(120)):
        crowd.feed(f"other{i}", 1e9, START + i)
        records += crowd.feed("x", value, START + i)
    assert records == play(walk(120))


def test_settings_follow_the_pattern():
    fleet = Monitor({"streams": [{"match": "+/vib*", "method": "apis"}]})
    records = fleet.feed_asset("pump", {"vibration": 1, "current": 2}, datetime(2026, 3, 9))
    assert [(each.stream, each.method) for each in records] == [
        ("pump/vibration", "apis"),
        ("pump/current", "auto"),
    ]
    assert records[0].time == datetime(2026, 3, 9, tzinfo=UTC)


def test_bad_readings_are_counted_and_their_neighbours_kept():
    fleet = Monitor()
    records = fleet.feed_asset("pump", {"a": float("nan"), "\ud800": 1.0, "b": 2.0})
    assert [each.stream for each in records] == ["pump/b"]
    assert fleet.feed_message("t", "offline") == []
    assert fleet.skipped == {"not finite": 1, "invalid name": 1, "not a number": 1}


def test_milliseconds_are_refused_with_a_reason():
    with pytest.raises(ValueError, match="epoch seconds"):
        Monitor().feed("x", 1.0, START * 1000)


def test_numpy_times_and_missing_values_are_taken():
    monitor = Monitor({"emit": ["forecast"]})
    times = np.array(["2026-03-01T10:00", "2026-03-01T10:01"], "datetime64[ns]")
    [record] = monitor.feed_series("x", [None, 2.0], times)
    assert (record.time.isoformat(), monitor.skipped) == ("2026-03-01T10:01:00+00:00", {"null": 1})
    with pytest.raises(TypeError, match="give a datetime"):
        monitor.feed("x", 1.0, "2026-03-01")
