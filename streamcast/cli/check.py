"""`streamcast check`."""

import time
from collections import Counter
from collections.abc import Iterator
from typing import Annotated

from typer import Argument, Option

from streamcast.cli import options
from streamcast.cli.reporting import summarise
from streamcast.config.schema import Config
from streamcast.decode.payloads import PayloadDecoder
from streamcast.errors import ConfigError, RunError
from streamcast.samples import Sample
from streamcast.sinks.text import printable
from streamcast.skips import Skips
from streamcast.sources.inbox import Inbox
from streamcast.sources.mqtt.subscriber import MqttSource
from streamcast.sources.recordings import read_recording


def check(
    files: Annotated[list[str] | None, Argument(metavar="[FILE]...", help="Recordings to look into.")] = None,
    config: options.ConfigFile = None,
    mqtt: options.Mqtt = None,
    topic: options.Topics = None,
    format: options.Format = None,
    preset: options.Presets = None,
    seconds: Annotated[float, Option(min=0.1, help="How long to listen to the broker.")] = 10,
) -> None:
    """Validate a config; with --mqtt or a file, show what would be read and what skipped."""
    settings = options.configure(config, mqtt=mqtt, topic=topic, format=format, preset=preset)
    if config:
        print(f"{config} is valid")
    skips = Skips()
    if files:
        batches = (batch for name in files for batch in read_recording(name, settings, skips))
    elif mqtt:
        batches = (batch for batch in _listen(settings, seconds, skips))
    elif config:
        return
    else:
        raise ConfigError("nothing to check; give --config FILE, --mqtt URL or a recording")
    counts = Counter(stream for batch in batches for sample in batch for stream in sample.streams)
    for stream, count in sorted(counts.items()):
        print(f"{count:>9,}  {printable(stream)}")
    summarise(counts.total(), len(counts), skips, expects_readings=True)


def _listen(config: Config, seconds: float, skips: Skips) -> Iterator[list[Sample]]:
    source, decoder = MqttSource(config.mqtt, Inbox(), skips), PayloadDecoder(config, skips)
    source.start()
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        for batch in source.inbox.take(left):
            yield decoder.decode(batch.messages)
    problem = source.problem
    source.stop_intake()
    source.close()
    if problem:
        raise RunError(problem)
