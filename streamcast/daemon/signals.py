"""The signals that stop a long-running command."""

import os
import signal

from streamcast.host.system import STOP_SIGNALS


def on_stop_signals(handler: "signal._HANDLER") -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, handler)


def leave_at_once(*_: object) -> None:
    # An exception raised inside one of the compiler's callbacks would be swallowed.
    os._exit(0)
