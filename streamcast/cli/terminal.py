"""What the commands say to people."""

import io
import logging
import math
import sys
import time
from collections.abc import Iterable, Sized

from streamcast.model.errors import ConfigError, RunError
from streamcast.model.quoting import counted
from streamcast.model.skips import OWN_OUTPUT, Skips
from streamcast.sinks.text import printable

log = logging.getLogger(__name__)

_QUIET_SECONDS = 60


def start_logging() -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("streamcast: %(message)s"))
    logger = logging.getLogger("streamcast")
    logger.handlers = [handler]
    logger.setLevel(logging.INFO)
    logger.propagate = False


class SkipLog:
    """Logs a skip, but each reason at most once a minute."""

    def __init__(self) -> None:
        # Hearing our own records is normal under a wide filter.
        self._quiet_until = {OWN_OUTPUT: math.inf}

    def __call__(self, reason: str, where: str) -> None:
        now = time.monotonic()
        if now >= self._quiet_until.get(reason, now):
            self._quiet_until[reason] = now + _QUIET_SECONDS
            log.warning("skipped %s: %s (more of these are only counted)", printable(where[:200]), reason)


def print_lines(lines: Iterable[str]) -> None:
    """On stdout, whose encoding may lack some of a name's letters."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    print("\n".join(lines), flush=True)


def refuse_to_notify(command: str, flagged: Sized | None, configured: Sized) -> None:
    """A config is shared with `run`, so its targets are only mentioned."""
    if flagged:
        raise ConfigError(
            f"--notify: {command} never notifies; use `streamcast run` or `streamcast notify-test`"
        )
    if configured:
        log.info("%s never notifies, so the targets under `notify` get nothing", command)


def summarise(readings: int, streams: int, skips: Skips, *, expects_readings: bool) -> None:
    """Say what was read and skipped. Raises RunError if a whole input held no reading."""
    log.info("read %s of %s", counted(readings, "reading"), counted(streams, "stream"))
    for reason, count in skips.counts.most_common():
        where, line = skips.first[reason]
        place = f"on line {line}, " if line else ""
        log.info("skipped %s: %s (first %sin %s)", f"{count:,}", reason, place, printable(where))
    if expects_readings and not readings:
        if "duplicate" in skips.counts or "late" in skips.counts:
            raise RunError("the input held nothing newer than what has been learned already")
        raise RunError("the input held no readable reading; `streamcast check FILE` shows how it is read")
