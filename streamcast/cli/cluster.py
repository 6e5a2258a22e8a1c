"""`streamcast bridge` and `streamcast worker`."""

import warnings
from importlib.util import find_spec

from streamcast.cli import options
from streamcast.cli.terminal import SkipLog
from streamcast.config.resolve import input_templates
from streamcast.config.schema import Config
from streamcast.model.errors import ConfigError
from streamcast.model.input_context import InputContext
from streamcast.model.skips import Skips
from streamcast.sources.unused import BROKER, admit_settings


def _check_prerequisites(config: Config) -> None:
    if not (find_spec("quixstreams") and find_spec("confluent_kafka")):
        raise ConfigError(
            "this command needs the cluster extra; in a checkout, run: pip install '.[cluster]'"
        )
    if not config.kafka.brokers:
        raise ConfigError("no Kafka broker is named; add --kafka HOST:PORT")


def _context() -> InputContext:
    context = InputContext(Skips(SkipLog()))
    admit_settings(BROKER, "the cluster", (), context.warnings)
    return context


@options.takes("mqtt", "topic", "kafka", "state_dir", "listen", "preset", "assets")
def bridge(flags: options.Flags) -> None:
    """Pass a broker's readings to Kafka, for workers to share."""
    settings = flags.load()
    _check_prerequisites(settings)
    if not settings.mqtt.url:
        raise ConfigError("the bridge needs a broker to read; add --mqtt mqtt://HOST")

    from streamcast.cluster.bridge import Bridge

    Bridge(settings, _context()).run()


@options.takes("kafka", "webhook", "notify", "state_dir", "listen", *options.FORECASTING, "preset", "assets")
def worker(flags: options.Flags) -> None:
    """Watch a share of the assets in Kafka. Start more workers to watch more."""
    settings = flags.load()
    _check_prerequisites(settings)
    if settings.kafka.payload_topic and input_templates(settings):
        raise ConfigError(
            "`inputs` needs the bridge, which copies those streams to every partition; "
            "remove either it or kafka.payload_topic"
        )

    # Quix imports a schema registry client that we never use, and it warns of its own dependencies.
    with warnings.catch_warnings(record=True):
        from streamcast.cluster.worker import Worker

    Worker(settings, _context()).run()
