"""Gets the kernels ready, explaining the wait when there is one."""

import gc
import logging

from streamcast.engine.engine import Engine, needs_compiling

log = logging.getLogger(__name__)


def prepare_kernels(engine: Engine) -> None:
    if needs_compiling():
        log.info("compiling kernels for this machine; later starts skip this")
    engine.warm_up()
    # numba leaves so many lasting objects that each full collection would stall intake.
    gc.freeze()
