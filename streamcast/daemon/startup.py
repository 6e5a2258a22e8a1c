"""Gets the kernels ready, explaining the wait when there is one."""

import gc
import logging
from contextlib import ExitStack

from numba.core import event

from streamcast.compiler.jit import compiles_in_parts, is_cached
from streamcast.daemon.second_compiler import second_compiler
from streamcast.engine.engine import Engine
from streamcast.engine.process import process_samples

log = logging.getLogger(__name__)


class _OnCompiling(event.Listener):  # type: ignore[misc]
    """Only numba knows whether the kernels on disk suit this machine, and it tells by compiling."""

    def __init__(self, cleanup: ExitStack) -> None:
        self._cleanup = cleanup

    def on_start(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"] is process_samples:
            is_foreign = is_cached(process_samples)
            cause = ", since those on disk are for another CPU, Python or numba" if is_foreign else ""
            log.info("compiling kernels for this machine%s; later starts skip this", cause)
            if compiles_in_parts(process_samples):
                self._cleanup.enter_context(second_compiler())

    def on_end(self, compilation: event.Event) -> None:
        pass


def prepare_kernels(engine: Engine) -> None:
    with ExitStack() as cleanup, event.install_listener("numba:compile", _OnCompiling(cleanup)):
        engine.warm_up()
    # numba leaves so many lasting objects that each full collection would stall intake.
    gc.freeze()
