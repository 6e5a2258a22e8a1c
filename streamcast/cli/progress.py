"""A progress bar for files, on a terminal."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from streamcast.sinks.text import printable


@contextmanager
def progress_bar(name: str, *, prints_records: bool) -> Iterator[Callable[[int], None] | None]:
    """Yields what to call with the bytes read, or None where a bar has no place."""
    # Records on the same terminal show progress by themselves, and would tear the bar.
    if not sys.stderr.isatty() or not os.path.isfile(name) or (prints_records and sys.stdout.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(printable(os.path.basename(name))), total=os.path.getsize(name))
        yield lambda done: bar.update(task, completed=done)
