"""`streamcast bridge` and `streamcast worker`."""

import warnings
from importlib.util import find_spec

from streamcast.cli import options
from streamcast.cli.reporting import SkipLog
from streamcast.config.resolve import input_templates
from streamcast.config.schema import Config
from streamcast.errors import ConfigError
from streamcast.skips import Skips
from streamcast.sources.unused import BROKER, admit_settings


def _check_prerequisites(config: Config) -> None:
    if not (find_spec("quixstreams") and find_spec("confluent_kafka")):
        raise ConfigError(
            "this command needs the cluster extra; in a checkout, run: pip install '.[cluster]'"
        )
    if not config.kafka.brokers:
        raise ConfigError("no Kafka broker is named; add --kafka HOST:PORT")


def _skips() -> Skips:
    skips = Skips(SkipLog())
    admit_settings(BROKER, "the cluster", (), skips.doubts)
    return skips


def bridge(
    config: options.ConfigFile = None,
    mqtt: options.Mqtt = None,
    topic: options.Topics = None,
    kafka: options.Kafka = None,
    state_dir: options.StateDir = None,
    listen: options.Listen = None,
    preset: options.Presets = None,
    assets: options.Assets = None,
) -> None:
    """Pass a broker's readings to Kafka, for workers to share."""
    settings = options.configure(
        config,
        mqtt=mqtt,
        topic=topic,
        kafka=kafka,
        state_dir=state_dir,
        listen=listen,
        preset=preset,
        assets=assets,
    )
    _check_prerequisites(settings)
    if not settings.mqtt.url:
        raise ConfigError("the bridge needs a broker to read; add --mqtt mqtt://HOST")

    from streamcast.cluster.bridge import Bridge

    Bridge(settings, _skips()).run()


def worker(
    config: options.ConfigFile = None,
    kafka: options.Kafka = None,
    webhook: options.Webhook = None,
    notify: options.Notify = None,
    state_dir: options.StateDir = None,
    listen: options.Listen = None,
    method: options.Method = None,
    delta: options.Delta = None,
    emit: options.Emit = None,
    preset: options.Presets = None,
    assets: options.Assets = None,
) -> None:
    """Watch a share of the assets in Kafka. Start more workers to watch more."""
    settings = options.configure(
        config,
        kafka=kafka,
        webhook=webhook,
        notify=notify,
        state_dir=state_dir,
        listen=listen,
        method=method,
        delta=delta,
        emit=emit,
        preset=preset,
        assets=assets,
    )
    _check_prerequisites(settings)
    if settings.kafka.payload_topic and input_templates(settings):
        raise ConfigError(
            "`inputs` needs the bridge, which copies those streams to every partition; "
            "remove either it or kafka.payload_topic"
        )

    # Quix imports a schema registry client that we never use, and it warns of its own dependencies.
    with warnings.catch_warnings(record=True):
        from streamcast.cluster.worker import Worker

    Worker(settings, _skips()).run()
