"""Nothing that a release saved is lost without a word."""

import gzip
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from streamcast.detect.state import Machine
from streamcast.engine.saved_fields import copy_fields, unclaimed
from streamcast.engine.snapshot import _dtypes
from streamcast.fleet.state import StreamState
from streamcast.state.store import FILE_NAME, unseal


def saved_layouts(name, folder):
    """Of a stream and of a machine."""
    path, store = Path(__file__).with_name(name), folder / FILE_NAME
    if name.endswith(".tar.gz"):
        with tarfile.open(path) as saved:
            store.write_bytes(saved.extractfile(FILE_NAME).read())
    else:
        store.write_bytes(gzip.decompress(path.read_bytes()))
    with closing(sqlite3.connect(store)) as connection:
        [(body,)] = connection.execute("SELECT body FROM notes WHERE key LIKE 'layouts/%'")
    return _dtypes(unseal(body))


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
