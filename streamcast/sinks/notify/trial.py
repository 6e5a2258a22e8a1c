"""A test message, sent the way that alerts are."""

import math
import socket
import time

from streamcast.config.notify import NotifyTarget
from streamcast.config.schema import Config
from streamcast.model.records import moment
from streamcast.sinks.notify.chart import draw
from streamcast.sinks.notify.links import page_address
from streamcast.sinks.notify.notices import Notice, local_zone, time_text
from streamcast.sinks.notify.service import Service
from streamcast.sinks.outbox import RejectedError

_POINTS = 60


def try_target(config: Config, target: NotifyTarget) -> str | None:
    """Why the target did not take it, if it did not."""
    now, zone, http = time.time(), local_zone(config.input), config.http
    served = None if http.listen == "off" else f"{'https' if http.cert_file else 'http'}://{http.listen}"
    # With a picture, since a service may take text and refuse files.
    wave = [math.sin(step / 5) for step in range(_POINTS)]
    times = [now - 60 * (_POINTS - step) for step in range(_POINTS)]
    chart = draw(times, (wave, wave, wave), ([-1.2] * _POINTS, [1.2] * _POINTS), math.inf, zone, "A test")
    notice = Notice(
        event="test",
        title="Test from streamcast",
        lines=[
            f"This is a test from {socket.gethostname()}. Nothing needs to be done.",
            f"Sent: {time_text(moment(now), zone)}",
        ],
    )
    try:
        Service(target, lambda: page_address(http.public_url, served), lambda _: chart).send([notice])
    except (OSError, RejectedError) as error:
        return str(error)
    except Exception as error:
        # Its text could hold a secret.
        return f"Apprise failed with {type(error).__name__}"
    return None
