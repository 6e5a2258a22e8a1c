"""Leaves what a backtest has learned in a state folder, as priming does."""

import logging
from collections.abc import Sequence
from pathlib import Path

from streamcast.backtest.player import PartResult
from streamcast.cli.state_folder import leave_in_folder, saved_engine
from streamcast.config.schema import Config
from streamcast.fleet.fleet import Fleet
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.quoting import all_shown
from streamcast.sinks.text import printable

log = logging.getLogger(__name__)


def check_folder(config: Config, folder: Path, fleet: Fleet, *, replace: bool) -> None:
    """Fail before a long backtest, not after it."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise RunError(f"cannot make {folder}: {error.strerror}") from None
    saved = saved_engine(config, folder).fleet
    known = {each.asset.name for each in saved.streams.values() if each.name in fleet.streams}
    if not replace and (known := known | (saved.assets.keys() & fleet.assets)):
        raise ConfigError(
            f"--state-dir: {folder} has already learned {all_shown(sorted(known))}; "
            "name another folder, or add --replace"
        )


def leave_state(config: Config, folder: Path, parts: Sequence[PartResult], sensitivity: float) -> None:
    whole, *others = (part.handover for part in parts if part.handover)
    for each in others:
        whole.assets += each.assets
        whole.alerts += each.alerts
        whole.primed += each.primed
    leave_in_folder(config, folder, whole)
    log.info("left what was learned at sensitivity %g in %s", sensitivity, folder)
    for _, alert in whole.alerts:
        log.warning("the history ends in an alert, which stays open: %s", printable(alert.message))
