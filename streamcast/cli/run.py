"""`streamcast run` and `streamcast demo`."""

import logging
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

from streamcast.broker.clients import random_client_id
from streamcast.cli import options
from streamcast.cli.terminal import SkipLog, refuse_to_notify, summarise
from streamcast.config.schema import Config
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.input_context import InputContext
from streamcast.model.records import USUAL_TYPES
from streamcast.model.skips import Skips
from streamcast.sources.inbox import Inbox
from streamcast.sources.mqtt.subscriber import MqttSource
from streamcast.sources.simulated import SimulatedSource
from streamcast.sources.source import Source
from streamcast.sources.stdin import StdinSource
from streamcast.sources.unused import BROKER, admit_settings
from streamcast.state.folder import kept_client_id, session_marker

if TYPE_CHECKING:
    from streamcast.state.saver import StateSaver

log = logging.getLogger(__name__)


@options.takes(
    "mqtt",
    "topic",
    "webhook",
    "notify",
    "state_dir",
    "listen",
    *options.FORECASTING,
    "assets",
    *options.READING,
)
def run(flags: options.Flags) -> None:
    """Watch a broker's topics, or stdin if no broker is named."""
    settings, context = flags.load(), InputContext(Skips(SkipLog()))
    if "topic" in flags.given and not settings.mqtt.url:
        raise ConfigError("--topic needs a broker; add --mqtt mqtt://HOST")
    if settings.mqtt.url:
        admit_settings(BROKER, "--mqtt", flags.for_input(()), context.warnings)

    from streamcast.state.saver import StateSaver

    saver = StateSaver(Path(settings.state.dir)) if settings.state.dir else None
    _serve(settings, flags.load, _source(settings, context, flags.for_input(())), context, saver)


def _source(config: Config, context: InputContext, flags: set[str]) -> Source:
    inbox, mqtt = Inbox(config.limits.queue), config.mqtt
    if not mqtt.url:
        if sys.stdin.isatty():
            log.info("reading numbers from the keyboard; to watch a broker, add --mqtt mqtt://HOST")
        return StdinSource(config, inbox, context, flags)
    largest = config.limits.payload_bytes
    if not config.state.dir:
        return MqttSource(mqtt, inbox, context.skips, max_payload=largest)
    folder = Path(config.state.dir)
    mqtt = replace(mqtt, client_id=mqtt.client_id or kept_client_id(folder, random_client_id()))
    return MqttSource(
        mqtt, inbox, context.skips, role="kept", marker=session_marker(folder), max_payload=largest
    )


@options.takes("listen", *options.FORECASTING)
def demo(flags: options.Flags, seed: options.Seed = 0, notify: options.NoNotify = None) -> None:
    """Watch a simulated plant. Needs no broker and no files."""
    reread = partial(flags.load, {"streams": [{"match": "plant/+/vibration", "upper_limit": 7.1}]})
    settings = reread()
    refuse_to_notify("demo", notify, settings.notify)
    log.info("watching a simulated plant of five machines; Ctrl-C stops")
    _serve(settings, reread, SimulatedSource(Inbox(), seed), InputContext(Skips(SkipLog())), None)


def _serve(
    config: Config,
    reread: Callable[[], Config],
    source: Source,
    context: InputContext,
    saver: "StateSaver | None",
) -> None:
    from streamcast.daemon.daemon import Daemon
    from streamcast.daemon.pipeline import Pipeline
    from streamcast.engine.budget import Budget
    from streamcast.sinks.deliveries import Deliveries, configured_deliveries

    piped = isinstance(source, StdinSource)
    default_emit = USUAL_TYPES if piped else ("alert",)
    link = source.link if isinstance(source, MqttSource) else None
    # Simulated faults must never page anyone, whatever the config says.
    deliveries = (
        Deliveries({}) if isinstance(source, SimulatedSource) else configured_deliveries(config, link)
    )
    # A pipe can wait, so its streams share all the time. A broker cannot, so half is kept for catching up.
    # The simulated plant starts in the past, which would look like a backlog.
    budget = None if isinstance(source, SimulatedSource) else Budget(time.monotonic, 1.0 if piped else 0.5)
    emit = default_emit if config.emit is None else config.emit
    pipeline = Pipeline(config, emit, deliveries, context, saver, budget)
    # A pipe should work even while a daemon on this machine has the default port.
    http_optional = piped and config.http == Config().http
    try:
        Daemon(config, source, pipeline, reread).run(http_optional=http_optional)
    except BrokenPipeError:
        if isinstance(source, MqttSource):
            raise RunError("stopping, because whoever read standard output has gone") from None
        raise
    engine = pipeline.engine
    # A short input ends before the hints are due.
    pipeline.adviser.advise(engine.fleet)
    summarise(
        engine.readings, len(engine.fleet.streams), context.skips, expects_readings=piped and source.ended
    )
