"""What the bridge and the worker have in common as processes: HTTP, signals and failures."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

from confluent_kafka import KafkaException

from streamcast.cluster.clients import without_secrets
from streamcast.config.addresses import parse_listen
from streamcast.config.schema import Config
from streamcast.daemon.signals import leave_at_once, on_stop_signals
from streamcast.errors import RunError
from streamcast.system import on_reload_signal
from streamcast.web.server import Route, WebServer

log = logging.getLogger(__name__)


@contextmanager
def serving(config: Config, routes: Mapping[str, Route]) -> Iterator[str | None]:
    """Serves HTTP, at the address that it gives.

    A signal ends the process at once, until the role has work to finish and takes over.
    """
    on_stop_signals(leave_at_once)
    on_reload_signal(lambda *_: log.warning("a changed config needs a restart"))
    with ExitStack() as cleanup:
        if address := parse_listen(config.http.listen):
            server = WebServer(address, routes, config.http)
            cleanup.callback(server.close)
            log.info("serving %s/metrics", server.url)
        try:
            yield server.url if address else None
        except KafkaException as error:
            raise RunError(f"Kafka failed: {without_secrets(error, config.kafka)}") from None
