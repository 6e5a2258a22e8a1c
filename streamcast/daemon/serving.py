"""What the daemon and the cluster's roles share as services: their HTTP, and noticing a stalled loop."""

import logging
import time
from collections.abc import Mapping
from contextlib import ExitStack

from streamcast.config.addresses import parse_listen
from streamcast.config.schema import Config
from streamcast.sinks.deliveries import Deliveries
from streamcast.web.answers import Act
from streamcast.web.responses import Route
from streamcast.web.server import WebServer

log = logging.getLogger(__name__)

_STALLED_SECONDS = 60


def start_http(
    config: Config, routes: Mapping[str, Route], act: Act | None, deliveries: Deliveries, cleanup: ExitStack
) -> None:
    """Serve until `cleanup` closes, unless the config says not to listen."""
    if address := parse_listen(config.http.listen):
        server = WebServer(address, routes, config.http, act, config.state.dir, config.input.zone())
        cleanup.callback(server.close)
        if "/" in routes:
            log.info("the live page is at %s/ and the metrics at /metrics", server.url)
        else:
            log.info("serving %s/metrics", server.url)
        if deliveries.notifier:
            deliveries.notifier.link_to(server.url)


class Heartbeat:
    """A loop that has not begun, or has paused, may take as long as it likes."""

    def __init__(self, likely_cause: str) -> None:
        self._likely_cause = likely_cause
        self._latest: float | None = None

    @property
    def running(self) -> bool:
        return self._latest is not None

    @property
    def problem(self) -> str | None:
        if (latest := self._latest) is not None and time.monotonic() - latest > _STALLED_SECONDS:
            return f"the engine's loop has stalled; {self._likely_cause}"
        return None

    def beat(self) -> None:
        self._latest = time.monotonic()

    def pause(self) -> None:
        self._latest = None
