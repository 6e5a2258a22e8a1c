"""What the bridge and the worker have in common as processes: signals, and Kafka's failures."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from confluent_kafka import KafkaException

from streamcast.cluster.clients import without_secrets
from streamcast.config.kafka import KafkaSettings
from streamcast.daemon.signals import leave_at_once, on_stop_signals
from streamcast.host.system import on_reload_signal
from streamcast.model.errors import RunError

log = logging.getLogger(__name__)


@contextmanager
def running_role(settings: KafkaSettings) -> Iterator[ExitStack]:
    """A signal ends the process at once, until the role has work to finish and takes over."""
    on_stop_signals(leave_at_once)
    on_reload_signal(lambda *_: log.warning("a changed config needs a restart"))
    try:
        with ExitStack() as cleanup:
            yield cleanup
    except KafkaException as error:
        raise RunError(f"Kafka failed: {without_secrets(error, settings)}") from None
