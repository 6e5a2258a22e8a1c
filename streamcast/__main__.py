"""Where the `streamcast` command starts."""

import sys

from streamcast.system import end_on_interrupt, hold_reload_signal

_SERVICES = {"run", "demo", "bridge", "worker"}


def main() -> None:
    # First of all, because the imports take long enough to be interrupted.
    end_on_interrupt()
    if _SERVICES.intersection(sys.argv[1:2]):
        hold_reload_signal()

    from streamcast.cli import app

    app.main()


if __name__ == "__main__":
    main()
