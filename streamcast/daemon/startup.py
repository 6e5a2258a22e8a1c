"""Gets the kernels ready, explaining the wait when there is one."""

import gc
import logging

from numba.core import event

from streamcast.engine.engine import Engine, needs_compiling
from streamcast.engine.process import process_samples

log = logging.getLogger(__name__)


class _Notice(event.Listener):  # type: ignore[misc]
    """Only numba knows whether the kernels on disk suit this machine, and it tells by compiling."""

    def on_start(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"] is process_samples:
            cause = "" if needs_compiling() else ", since those on disk are for another CPU, Python or numba"
            log.info("compiling kernels for this machine%s; later starts skip this", cause)

    def on_end(self, compilation: event.Event) -> None:
        pass


def prepare_kernels(engine: Engine) -> None:
    with event.install_listener("numba:compile", _Notice()):
        engine.warm_up()
    # numba leaves so many lasting objects that each full collection would stall intake.
    gc.freeze()
