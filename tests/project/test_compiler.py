"""The compiler drives numba's internals, so these must pass before a release of it is called tested."""

import os
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from numba.core import event

from streamcast.compiler import cache
from streamcast.compiler.folder import kernel_folder
from streamcast.fleet.state import StreamState

SOURCE = """
import math
from streamcast.compiler.jit import kernel, vector_kernel

GAIN = 2.0

@vector_kernel
def total(values, count):
    result = 0.0
    for index in range(count):
        result += GAIN * values[index]
    return result

@kernel
def clip(value, most=9.0):
    return min(value, most), math.isnan(value)

@kernel
def top(values):
    return clip(total(values, 1) + total(values, 2))[0] + 0.5
"""
VALUES = np.array([1.0, 2.0])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("STREAMCAST_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("streamcast.compiler.folder.PACKAGE", tmp_path)
    (tmp_path / "cache").mkdir()
    kernel_folder.cache_clear()
    yield tmp_path / "cache/kernels"
    kernel_folder.cache_clear()


def run(source=SOURCE, path="first.py"):
    """The result of a fresh copy of the source, and how often each of its kernels was compiled."""
    module = {"__name__": __name__}
    exec(compile(source, path, "exec"), module)
    with event.install_recorder("numba:compile") as recorded:
        result = module["top"](VALUES)
    names = [each.data["dispatcher"].__name__ for _, each in recorded.buffer if each.is_start]
    return result, Counter(name for name in names if name in module)


def test_a_change_compiles_only_the_kernels_that_it_reaches():
    assert run() == (8.5, {"top": 1, "clip": 1, "total": 1})
    assert run("# moved\n" + SOURCE, "elsewhere/second.py") == (8.5, {})
    assert run(SOURCE.replace("+ 0.5", "+ 0.25")) == (8.25, {"top": 1})
    assert run(SOURCE.replace("GAIN = 2.0", "GAIN = 1.0")) == (4.5, {"top": 1, "total": 1})
    assert run(SOURCE.replace("most=9.0", "most=3.0")) == (3.5, {"top": 1, "clip": 1})
    assert run() == (8.5, {})


def test_a_torn_file_is_compiled_again(folder):
    run()
    [top] = folder.glob("top-*")
    top.write_bytes(top.read_bytes()[:-100])
    assert run() == (8.5, {"top": 1})
    assert run() == (8.5, {})


def test_kernels_run_with_nowhere_to_write(folder):
    folder.write_text("a file in the folder's place")
    assert run()[0] == 8.5


@pytest.mark.parametrize("opened", ["cache", "cache/kernels"])
def test_nothing_is_loaded_from_a_folder_that_anyone_can_write(opened, tmp_path, caplog):
    run()
    (tmp_path / opened).chmod(0o1777)
    kernel_folder.cache_clear()
    assert run() == (8.5, {"top": 1, "clip": 1, "total": 1})
    assert f"other users can write to {tmp_path / opened}," in caplog.text
    assert f"using {tmp_path / '__pycache__/kernels'}" in caplog.text
    assert run() == (8.5, {})


def test_with_no_safe_folder_every_start_compiles(tmp_path, caplog):
    tmp_path.chmod(0o777)
    assert run() == run() == (8.5, {"top": 1, "clip": 1, "total": 1})
    assert "every start compiles" in caplog.text


def test_a_file_that_anyone_can_write_is_compiled_again(folder):
    run()
    next(folder.glob("top-*")).chmod(0o666)
    assert run() == (8.5, {"top": 1})


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.codegen.JITCodeLibrary",
        "numba.__version__ = '9.0'; import streamcast.compiler.library as ours; del ours.Part._gather",
    ],
)
def test_changed_internals_of_numba_bring_its_plain_jit_and_a_word(change, tmp_path):
    program = tmp_path / "program.py"
    program.write_text(f"import numba, numpy\n{change}\n{SOURCE}\nprint(top(numpy.array([1.0, 2.0])))")
    done = subprocess.run([sys.executable, program], capture_output=True, text=True, check=True)
    assert done.stdout == "8.5\n"
    assert "its plain jit is used" in done.stderr


def test_the_files_unused_for_longest_make_room(folder):
    folder.mkdir()
    for age, name in enumerate(("new", "middle", "old")):
        (folder / name).write_bytes(bytes(10))
        os.utime(folder / name, (0, 1e9 - age))
    cache.trim(folder, most_bytes=25)
    assert {path.name for path in folder.iterdir()} == {"new", "middle"}


def test_python_reads_and_writes_state_by_attribute_and_refuses_a_misspelt_field():
    table = np.zeros(2, StreamState.dtype)
    state = StreamState.view(table)[1]
    state.trace.points[3].time, state.average.mean = 7.0, 2.5
    assert (table["trace"]["points"]["time"].sum(), table["average"]["mean"][1]) == (7.0, 2.5)
    with pytest.raises(AttributeError):
        state.clock.cadense = 1.0
