"""Where the `streamcast` command starts."""

import os
import sys

from streamcast.host.system import end_on_interrupt, hold_reload_signal

_SERVICES = {"run", "demo", "bridge", "worker"}


def main() -> None:
    # First of all, because the imports take long enough to be interrupted.
    end_on_interrupt()
    if _SERVICES.intersection(sys.argv[1:2]):
        hold_reload_signal()
    # Our matrices are tiny, and a pool of threads for them would only spin. NumPy reads this as it loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from streamcast.cli import app

    app.main()


if __name__ == "__main__":
    main()
