"""Nothing that a release saved is lost without a word."""

import gzip
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from streamcast.compiler.jit import in_python
from streamcast.config.schema import Config
from streamcast.detect.state import Machine
from streamcast.engine.saved_fields import copy_fields, unclaimed
from streamcast.engine.snapshot import AssetSnapshot, StreamSnapshot, _dtypes, restore_asset
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.state import StreamState
from streamcast.fleet.trace import POINTS, recent_points
from streamcast.forecast.blend.history import DEPTH, recall
from streamcast.state.store import FILE_NAME, unseal


def saved_description(name, folder):
    path, store = Path(__file__).with_name(name), folder / FILE_NAME
    if name.endswith(".tar.gz"):
        with tarfile.open(path) as saved:
            store.write_bytes(saved.extractfile(FILE_NAME).read())
    else:
        store.write_bytes(gzip.decompress(path.read_bytes()))
    with closing(sqlite3.connect(store)) as connection:
        [(body,)] = connection.execute("SELECT body FROM notes WHERE key LIKE 'layouts/%'")
    return unseal(body)


def saved_layouts(name, folder):
    """Of a stream and of a machine."""
    return _dtypes(saved_description(name, folder))


@pytest.mark.parametrize("name", ["format-1.sqlite.gz", "format-2.tar.gz"])
def test_every_saved_field_is_copied_migrated_or_dropped_by_name(name, tmp_path):
    stream, machine = saved_layouts(name, tmp_path)
    assert [*unclaimed(StreamState.dtype, stream), *unclaimed(Machine.dtype, machine)] == []


def test_a_field_that_is_gone_or_resized_is_unclaimed():
    saved = np.dtype([("a", [("same", "f8"), ("gone", "f8"), ("resized", "f8", 2)])])
    today = np.dtype([("a", [("same", "f8"), ("resized", "f8", 3)])])
    assert list(unclaimed(today, saved)) == ["a.gone", "a.resized"]


def test_a_renamed_field_keeps_its_value(tmp_path):
    old = np.zeros(1, saved_layouts("format-2.tar.gz", tmp_path)[0])
    old["sensor"]["lessons"]["condemns"], old["sensor"]["ranges"]["shelved"] = True, 5
    copy_fields(new := np.zeros(1, StreamState.dtype), old)
    assert new["sensor"]["taught"]["bars"].all()
    assert (new["sensor"]["ranges"]["kept"] == 5).all()


@pytest.mark.parametrize("name", ["format-1.sqlite.gz", "format-2.tar.gz"])
def test_a_full_history_and_plot_keep_their_newest_values_and_the_lags_that_fit(name, tmp_path):
    layouts, (stream, machine) = saved_description(name, tmp_path), saved_layouts(name, tmp_path)
    old = np.zeros(1, stream)
    signal, trace = old["model"]["signal"][0], old["trace"][0]
    history, length = signal["history"], len(signal["history"]["values"])
    history["values"], history["length"], history["count"], history["unit"] = range(length), length, 9000, 1
    signal["cycle"]["lags"][:3], signal["cycle"]["used"] = [1440, 2880, 720], 3
    numbers, trace["count"] = np.arange(9000 - len(trace["points"]), 9000), 9000
    trace["points"]["time"][numbers % len(numbers)] = numbers
    saved = AssetSnapshot("m", bytes(machine.itemsize), [StreamSnapshot("m/x", "m", "", old.tobytes())])

    restore_asset(fleet := Fleet(Config()), saved, layouts)

    state = fleet.state(fleet.streams["m/x"])
    history, cycle = state.model.signal.history, state.model.signal.cycle
    assert [in_python(recall)(history, age) for age in range(DEPTH)] == list(range(length))[::-1][:DEPTH]
    assert list(cycle.lags[: cycle.used]) == [1440, 720]
    assert recent_points(state.trace)[0]["time"].tolist() == list(range(9000 - POINTS, 9000))
