"""Compiles the detector in a second process, while the first is busy with the forecaster.

The two share nothing but the cache. Whatever the second fails to leave there, the first compiles itself.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from streamcast.compiler import cache
from streamcast.config.schema import Config
from streamcast.engine.engine import Engine
from streamcast.host.system import usable_cores
from streamcast.model.skips import Skips


@contextmanager
def second_compiler() -> Iterator[None]:
    process = None
    if usable_cores() > 1 and cache.is_writable():
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    try:
        yield
    finally:
        if process:
            process.kill()
            process.communicate()


def _end_with_parent() -> None:
    """However that ends, the pipe closes."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    Engine(Config(), (), Skips()).compile_detector()
