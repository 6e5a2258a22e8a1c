from contextlib import closing

import pytest

from streamcast.config.schema import Config
from streamcast.engine.engine import Engine
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.state.saver import StateSaver
from streamcast.state.store import Store

DAY = 86_400


def new_engine():
    return Engine(Config(), (), Skips())


def reopened(folder):
    with closing(StateSaver(folder)) as saver:
        engine, notes = saver.open(new_engine)
    counts = engine.fleet.states.table["clock"]["count"]
    return {name: counts[each.slot] for name, each in engine.fleet.streams.items()}, notes


@pytest.mark.parametrize("swept", [False, True])
def test_an_evicted_stream_stays_forgotten_after_a_restart(tmp_path, swept):
    def feed(day, asset, *streams):
        samples = [Sample(asset, streams, [1.0] * len(streams), day * DAY, day * DAY)]
        engine.feed(samples)
        saver.record(samples, {})

    with closing(StateSaver(tmp_path)) as saver:
        engine, _ = saver.open(new_engine)
        engine.evict_idle(DAY)
        feed(1, "gone", "gone")
        feed(1, "m", "m/stays", "m/gone", "m/returns")
        feed(40, "m", "m/stays")
        saver.record_eviction(engine, engine.evict_idle(40 * DAY)[0])
        feed(41, "m", "m/stays", "m/returns")
        assert not swept or saver.save_all(engine)
    assert reopened(tmp_path)[0] == {"m/stays": 3, "m/returns": 1}
    with closing((store := Store(tmp_path)).connection):
        assert any(key.startswith("evicted/") for key in store.notes()) != swept


def test_a_note_offered_during_a_disk_failure_is_saved_after_it(tmp_path):
    with closing(StateSaver(tmp_path)) as saver:
        saver.open(new_engine)
        saver.writer.drain()
        saver.writer.backlog, saver.writer.problem = 1 << 40, "the disk is full"
        saver.record([], {"alerts": b"open"})
        saver.writer.backlog, saver.writer.problem = 0, None
        saver.record([], {})
    assert reopened(tmp_path)[1]["alerts"] == b"open"
