"""The signals that stop a long-running command."""

import os
import signal


def on_stop_signals(handler: "signal._HANDLER") -> None:
    signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)


def leave_at_once(*_: object) -> None:
    # An exception raised inside one of the compiler's callbacks would be swallowed.
    os._exit(0)
