"""`streamcast notify-test`."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from streamcast.cli import options
from streamcast.cli.terminal import print_lines
from streamcast.config.notify import target_names
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.quoting import counted


@options.takes("notify")
def notify_test(flags: options.Flags) -> None:
    """Send one test message to each notification target, and say what failed."""
    settings = flags.load()
    if not (targets := settings.notify):
        raise ConfigError("there is no target to try; give --notify URL, or a config with `notify:`")

    from streamcast.sinks.notify.trial import try_target

    with ThreadPoolExecutor(len(targets)) as threads:
        problems = list(threads.map(partial(try_target, settings), targets))
    print_lines(
        f"{name}: FAILED: {problem}" if problem else f"{name}: sent"
        for name, problem in zip(target_names(targets), problems, strict=True)
    )
    if failed := len([*filter(None, problems)]):
        raise RunError(f"{failed} of {counted(len(targets), 'target')} failed")
