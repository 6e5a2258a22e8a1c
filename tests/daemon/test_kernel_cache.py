import os
import shutil
import subprocess
import sys
from subprocess import PIPE

import pytest

from streamcast.compiler.folder import kernel_folder


@pytest.mark.long
def test_kernels_from_another_cpu_are_compiled_again_with_a_word(start, tmp_path):
    shutil.copytree(kernel_folder(), tmp_path / "cache/kernels")
    cache = {"STREAMCAST_CACHE_DIR": str(tmp_path / "cache")}
    same, other = start("run", env=cache), start("run", env=cache | {"NUMBA_CPU_NAME": "generic"})
    other.wait(lambda: "for another CPU" in other.log())
    other.kill()
    assert "compiling" not in same.ready().log()


def test_the_second_compiler_makes_the_very_parts_that_the_first_needs():
    """All of those are in the cache by now, so any other would have to be compiled."""
    program = """
from numba.core import event
import runpy
with event.install_recorder("numba:compile") as recorded:
    runpy.run_module("streamcast.daemon.second_compiler", run_name="__main__")
print(len(recorded.buffer))
"""
    with subprocess.Popen([sys.executable, "-c", program], stdin=PIPE, stdout=PIPE) as second:
        assert second.stdout.read().strip() == b"0"


def test_the_second_compiler_ends_with_the_first(tmp_path):
    empty = os.environ | {"STREAMCAST_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "streamcast.daemon.second_compiler"]
    subprocess.run(command, input=b"", env=empty, check=True, timeout=60)
    assert not list(tmp_path.glob("*/conclude-*"))
