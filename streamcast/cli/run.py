"""`streamcast run` and `streamcast demo`."""

import logging
import sys

from streamcast.cli import options
from streamcast.cli.reporting import SkipLog, summarise
from streamcast.config.schema import Config
from streamcast.errors import ConfigError
from streamcast.records import RECORD_TYPES
from streamcast.skips import Skips
from streamcast.sources.inbox import Inbox
from streamcast.sources.mqtt.subscriber import MqttSource
from streamcast.sources.simulated import SimulatedSource
from streamcast.sources.source import Source
from streamcast.sources.stdin import StdinSource

log = logging.getLogger(__name__)


@options.with_file_flags
def run(
    config: options.ConfigFile = None,
    mqtt: options.Mqtt = None,
    topic: options.Topics = None,
    webhook: options.Webhook = None,
    listen: options.Listen = None,
    method: options.Method = None,
    delta: options.Delta = None,
    emit: options.Emit = None,
    format: options.Format = None,
    preset: options.Presets = None,
    **file_flags: object,
) -> None:
    """Watch a broker's topics, or stdin if no broker is named."""
    settings = options.configure(
        config,
        mqtt=mqtt,
        topic=topic,
        webhook=webhook,
        listen=listen,
        method=method,
        delta=delta,
        emit=emit,
        format=format,
        preset=preset,
        **file_flags,
    )
    skips = Skips(SkipLog())
    if settings.mqtt.url:
        _serve(settings, MqttSource(settings.mqtt, Inbox(), skips), skips)
        return
    if topic:
        raise ConfigError("--topic needs a broker; add --mqtt mqtt://HOST")
    if sys.stdin.isatty():
        log.info("reading numbers from the keyboard; to watch a broker, add --mqtt mqtt://HOST")
    _serve(settings, StdinSource(settings, Inbox(), skips), skips)


def demo(
    config: options.ConfigFile = None,
    listen: options.Listen = None,
    method: options.Method = None,
    delta: options.Delta = None,
    emit: options.Emit = None,
    seed: options.Seed = 0,
) -> None:
    """Watch a simulated plant. Needs no broker and no files."""
    settings = options.configure(config, listen=listen, method=method, delta=delta, emit=emit)
    log.info("watching a simulated plant of five machines; Ctrl-C stops")
    _serve(settings, SimulatedSource(Inbox(), seed), Skips(SkipLog()))


def _serve(config: Config, source: Source, skips: Skips) -> None:
    from streamcast.daemon.daemon import Daemon
    from streamcast.daemon.pipeline import Pipeline
    from streamcast.sinks.deliveries import Deliveries, configured_deliveries

    piped = isinstance(source, StdinSource)
    default_emit = RECORD_TYPES if piped else ("alert",)
    # Simulated faults must never page anyone, whatever the config says.
    deliveries = Deliveries({}) if isinstance(source, SimulatedSource) else configured_deliveries(config)
    pipeline = Pipeline(config, default_emit if config.emit is None else config.emit, deliveries, skips)
    # A pipe should work even while a daemon on this machine has the default port.
    Daemon(config, source, pipeline).run(http_optional=piped and config.http == Config().http)
    engine = pipeline.engine
    summarise(engine.readings, len(engine.fleet.streams), skips, expects_readings=piped and source.ended)
