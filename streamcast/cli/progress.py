"""Progress bars, on a terminal."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from streamcast.sinks.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID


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
def _bar(label: str, total: int) -> Iterator[tuple["Progress", "TaskID"]]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        # Ctrl-C would leave it hidden.
        bar.console.show_cursor()
        yield bar, bar.add_task(escape(printable(label)), total=total)
