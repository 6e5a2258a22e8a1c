"""Progress bars, on a terminal."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from streamcast.sinks.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

log = logging.getLogger(__name__)

_REDRAW_SECONDS, _LOG_SECONDS = 0.2, 15


@contextmanager
def progress_bar(name: str, *, prints_records: bool) -> Iterator[Callable[[int], None] | None]:
    """Yields what to call with the bytes read, or None where a bar has no place."""
    # Records on the same terminal show progress by themselves, and would tear the bar.
    if not sys.stderr.isatty() or not os.path.isfile(name) or (prints_records and sys.stdout.isatty()):
        yield None
        return
    with _bar(os.path.basename(name), os.path.getsize(name)) as (bar, task):
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def work_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields what to call with each further amount done."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    with _bar(label, total) as (bar, task):
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def timed_bar(label: str, total: int) -> Iterator[Callable[[float], None]]:
    """Yields what to call with the amount done so far. Without a terminal, it logs a line now and then."""
    began = told = time.monotonic()

    def is_due(seconds: float) -> bool:
        nonlocal told
        if due := total > 0 and time.monotonic() - told >= seconds:
            told = time.monotonic()
        return due

    def write(done: float) -> None:
        if 0 < done < total and is_due(max(_LOG_SECONDS, (told - began) / 4)):
            left = round((told - began) * (total - done) / done)
            log.info("%s: %.0f%%, about %d:%02d left", label, 100 * done / total, *divmod(left, 60))

    if not sys.stderr.isatty():
        yield write
        return
    # A thread that redraws it could hold a lock just as a worker is forked.
    with _bar(label, total, auto_refresh=False) as (bar, task):
        yield lambda done: bar.update(task, completed=done, refresh=is_due(_REDRAW_SECONDS))


@contextmanager
def _bar(label: str, total: int, *, auto_refresh: bool = True) -> Iterator[tuple["Progress", "TaskID"]]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, auto_refresh=auto_refresh, transient=True, redirect_stdout=False) as bar:
        # Ctrl-C would leave it hidden.
        bar.console.show_cursor()
        yield bar, bar.add_task(escape(printable(label)), total=total)
