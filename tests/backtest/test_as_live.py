"""A backtest raises what one engine would that met every reading as it came, and was ticked each second."""

import itertools
import math
import random
from operator import attrgetter

import numpy as np
import pytest

from streamcast import load_config
from streamcast.backtest import parallel, spool
from streamcast.backtest.machines import PlantParts
from streamcast.backtest.player import Extras
from streamcast.backtest.recording import RecordedStream, Recording
from streamcast.backtest.runs import Backtest
from streamcast.engine.engine import Engine
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips

START, SECONDS = 1_735_689_600, 2400


def plant(seed, away, stopped=lambda machine, second: False):
    """Six machines that report every two seconds. Some sensors step, or jump just before they go away."""
    rng = random.Random(seed)
    for second, machine in itertools.product(range(0, SECONDS, 2), range(6)):
        readings = {
            f"m{machine}/{name}": rng.gauss(10, 1)
            + 40 * away(machine, name, second + 2)
            + 15 * (machine == 1 and name == "a" and 1500 < second < 1700)
            for name in "ab"
            if not away(machine, name, second) and not stopped(machine, second)
        } | ({"m3/run": float(not stopped(3, second))} if machine == 3 and second % 100 == 0 else {})
        if readings:
            yield Sample(f"m{machine}", tuple(readings), [*readings.values()], START + second, START + second)


def live(config, samples):
    engine, records = Engine(config, ["alert"], Skips()), []
    by_time = {time: list(group) for time, group in itertools.groupby(samples, attrgetter("time"))}
    for now in range(START, int(samples[-1].time) + 1):
        records += engine.feed(by_time.get(now, [])) + engine.tick(now, True) + engine.evict_idle(now)[1]
    records += engine.finish()
    ends = {each.id: each.time.timestamp() for each in records if each.state == "resolved"}
    return [(each, ends.get(each.id, math.inf)) for each in records if each.state == "firing"]


@pytest.fixture
def backtest(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "usable_cores", lambda: 1)
    monkeypatch.setattr(spool, "_BLOCK_READINGS", 3000)

    def alerts(config, samples):
        kept = spool.SpoolWriter(tmp_path / "spool").write([each] for each in samples)
        recording = Recording(
            [spool.SpoolSource(kept, np.arange(len(kept.streams)), np.ones(len(kept.streams)), 0)]
        )
        for number, facts in enumerate(zip(kept.origins, kept.spans, kept.counts, strict=True)):
            recording.streams[kept.streams[number]] = RecordedStream(number, *facts)
        plant = PlantParts(Engine(config, (), Skips()), recording, Skips())
        assert len(plant.parts()) > 1
        results, _ = Backtest(config, recording, plant, None, [1.0]).run(3600, Extras(), lambda _: None)
        return results.main.false + results.main.silences

    return alerts


def test_silences_waits_and_delays_come_at_the_same_second(backtest):
    def away(machine, sensor, second):
        gaps = {(0, "a"): (900, 1100), (0, "b"): (1000, 1300), (2, "a"): (1200, 1208), (4, "b"): (1400, 9999)}
        start, end = gaps.get((machine, sensor), (1900, 2000) if machine == 5 else (0, 0))
        return start <= second < end

    streams = [{"match": "m3/run", "running_above": 0.5}, {"match": "m5/a", "silence": 30}]
    streams += [{"match": "m5/b", "upper_limit": 30, "limit_delay": 15}]
    config = load_config({"streams": streams, "limits": {"idle_seconds": 600}})
    samples = list(plant(1, away, stopped=lambda machine, second: machine == 3 and 1000 <= second < 1300))
    expected = live(config, samples)
    assert {"silence", "limit", "shift"} <= {alert.kind for alert, _ in expected}
    assert set(backtest(config, samples)) == set(expected)


def test_a_hole_in_the_whole_recording_is_one_alert(backtest):
    config = load_config({})
    samples = list(plant(2, lambda machine, _, second: 1000 <= second < (1400 if machine == 2 else 1200)))

    def silences(alerts):
        return sorted((a.asset, a.time.timestamp(), end) for a, end in alerts if a.kind == "silence")

    expected = silences(live(config, samples))
    assert [asset for asset, *_ in expected] == ["#", "m2"]
    assert silences(backtest(config, samples)) == expected
