"""`streamcast simulate`."""

import csv
import io
import itertools
import logging
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from streamcast.cli import options
from streamcast.daemon.signals import on_stop_signals
from streamcast.host.system import shell_word
from streamcast.model.errors import ConfigError, RunError
from streamcast.plant.plant import HEALTHY_STEPS, STEP_SECONDS, Plant
from streamcast.sinks.publisher import Publisher
from streamcast.sinks.stdout import write_stdout

log = logging.getLogger(__name__)

Messages = list[tuple[str, bytes]]

# Each wait for the last acknowledgement can cost 40 ms: a broker that uses Nagle's algorithm, as mosquitto
# does, holds it back until our delayed TCP ACK. Turning Nagle off at this end does not help.
_BATCH_STEPS = 100


@options.takes("mqtt")
def simulate(
    flags: options.Flags,
    steps: Annotated[
        int | None, Option(min=1, help="Write this many readings of each machine at once, then stop.")
    ] = None,
    year: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Write a year of another plant there instead, to try `backtest` on."),
    ] = None,
    seed: options.Seed = 0,
) -> None:
    """Print a simulated plant as `topic payload` lines, or publish it to a broker.

    It starts with ten minutes of healthy history and then runs in real time.
    """
    settings = flags.load()
    if year:
        if steps or flags.given:
            raise ConfigError("--year writes files, so it takes no flag but --seed")
        _write_year(year, seed)
        return
    on_stop_signals(signal.default_int_handler)
    with ExitStack() as cleanup, suppress(KeyboardInterrupt):
        send: Callable[[Messages], None] = _print
        if settings.mqtt.url:
            publisher = Publisher(settings.mqtt)
            cleanup.callback(publisher.close)
            send = _retrying(publisher)
        plant = Plant(seed)
        for moments in _schedule(steps):
            send([message for moment in moments for message in plant.step(moment)])


def _write_year(folder: Path, seed: int) -> None:
    from streamcast.plant.exports import year_tables

    files = {}
    for name, rows in year_tables(seed):
        csv.writer(text := io.StringIO()).writerows(rows)
        # With this mark, a spreadsheet reads the units rightly.
        files[folder / name] = text.getvalue().encode("utf-8-sig")
    try:
        # A real plant's files may well have these names.
        if others := [
            path for path, content in files.items() if path.exists() and path.read_bytes() != content
        ]:
            raise ConfigError(f"--year: {others[0]} exists, and would be overwritten; name another folder")
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise RunError(f"cannot write {error.filename}: {error.strerror}") from None
    exports, tags, events = (
        shell_word(str(folder / each)) for each in ("exports", "tags.csv", "work-orders.csv")
    )
    command = f"streamcast backtest {exports} --tags {tags} --events {events}"
    log.info(
        "wrote a year of readings, a tag list and work orders. Now try:\n  %s --report report.html", command
    )


def _schedule(steps: int | None) -> Iterator[list[float]]:
    """The times of the steps, as they fall due. Those that are already due come together."""
    start = round(time.time()) - (steps or HEALTHY_STEPS) * STEP_SECONDS
    batch: list[float] = []
    for step in itertools.islice(itertools.count(), steps):
        due = start + step * STEP_SECONDS
        if batch and (len(batch) == _BATCH_STEPS or due > time.time()):
            yield batch
            batch = []
        if (wait := due - time.time()) > 0:
            time.sleep(wait)
        batch.append(due)
    yield batch


def _print(messages: Messages) -> None:
    write_stdout(b"".join(b"%b %b\n" % (topic.encode(), payload) for topic, payload in messages))


def _retrying(publisher: Publisher) -> Callable[[Messages], None]:
    def send(messages: Messages) -> None:
        warned = False
        while True:
            try:
                if refusals := publisher.publish(messages, qos=1):
                    raise RunError(f"the broker refused the readings ({refusals[0]}); check its access rules")
                return
            except OSError as error:
                if not warned:
                    log.warning("%s; retrying", error)
                warned = True
                time.sleep(1)

    return send
