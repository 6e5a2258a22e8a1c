"""The command's flags, and its steps from the files to the state folder."""

import logging
from contextlib import ExitStack, closing
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import msgspec
from typer import Argument, Option

from streamcast.cli import options
from streamcast.cli.prime.merged_recordings import MergedRecordings
from streamcast.cli.prime.periods import parse_period
from streamcast.cli.state_folder import ask_daemon, copy_state, opened, state_folder
from streamcast.cli.terminal import print_lines, summarise
from streamcast.model.errors import RunError
from streamcast.model.input_context import InputContext
from streamcast.model.quoting import all_shown
from streamcast.sinks.text import printable

if TYPE_CHECKING:
    from streamcast.cli.prime.learner import Learner

log = logging.getLogger(__name__)

_BATCH = 2000


@options.takes("state_dir", "assets", *options.READING)
def prime(
    flags: options.Flags,
    files: Annotated[
        list[str], Argument(metavar="[TOPIC=]FILE", help="History, each machine's oldest first; - is stdin.")
    ],
    asset: Annotated[
        str | None,
        Option(
            metavar="TOPIC", help="The live topic of a table's columns; {} is the file's name or a row's tag."
        ),
    ] = None,
    leave_out: Annotated[
        list[str] | None,
        Option(metavar="[NAME=]FROM..TO", help="A period not to learn, such as a fault; repeatable."),
    ] = None,
    replace: Annotated[
        bool, Option("--replace", help="Start these machines again, whatever has been learned of them.")
    ] = False,
) -> None:
    """Learn from recorded history, so that the daemon is armed at once. Works while the daemon runs."""
    from streamcast.cli.prime.learner import Learner
    from streamcast.cli.prime.output import describe_learning
    from streamcast.history.primed_history import PrimedHistory
    from streamcast.state.folder import PRIME, being_primed
    from streamcast.state.live_knowledge import times_relearned
    from streamcast.state.primed_assets import Copied, hand_over
    from streamcast.state.store import InUseError

    settings = flags.load()
    folder, context = state_folder(settings, must_exist=False), InputContext()
    history = MergedRecordings(
        files, asset, [parse_period(each, settings.input.zone()) for each in leave_out or ()]
    )
    samples = history.samples(settings, context, flags.for_input(files))
    with ExitStack() as cleanup, ExitStack() as holding:
        try:
            pipeline = holding.enter_context(opened(settings, folder))
        except InUseError:
            pipeline = None
            holding.enter_context(being_primed(folder))
        engine, position = copy_state(settings, folder, context)
        copied, learner = Copied(position, times_relearned(engine.fleet)), Learner(engine, replace=replace)
        past = cleanup.enter_context(closing(PrimedHistory())) if settings.state.history else None
        while batch := list(islice(samples, _BATCH)):
            learner.learn(batch)
            if past:
                past.add(learner.engine.samples, learner.engine.rows)
        improved = _worth_keeping(learner, context)
        streams = learner.engine.fleet.streams
        primed = [name for name in learner.taught if name in streams and streams[name].asset.name in improved]
        handover = hand_over(learner.engine, improved, primed)
        handover.copied = copied
        if pipeline:
            pipeline.adopt(handover)
        else:
            ask_daemon(folder, PRIME, msgspec.msgpack.encode(handover))
            log.info("the running daemon has taken over what was learned")
        holding.close()
        if past:
            past.keep(folder, primed)
    for _, alert in handover.alerts:
        log.warning("the history ends in an alert, which stays open: %s", printable(alert.message))
    print_lines(describe_learning(learner, improved))


def _worth_keeping(learner: "Learner", context: InputContext) -> set[str]:
    """Says what was read, and returns the assets that gained from it. Raises RunError if none did."""
    from streamcast.daemon.adviser import Adviser

    Adviser().advise(learner.engine.fleet)
    improved, others = learner.improved()
    summarise(learner.engine.readings, len(learner.taught), context.skips, expects_readings=not others)
    if not improved:
        raise RunError(
            "the input held nothing newer or longer than what has been learned already; "
            "--replace learns from it instead"
        )
    if others:
        log.warning("kept what was learned of %s, since it is more; see --replace", all_shown(sorted(others)))
    if restarted := sorted(improved & learner.restarted.keys()):
        log.info("the history replaces what had been learned of %s", all_shown(restarted))
    return improved
