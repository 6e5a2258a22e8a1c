"""No stream is forgotten without a line in the log."""

import logging
from collections.abc import Sequence

from streamcast.alerts.names import full_name
from streamcast.alerts.wording import duration
from streamcast.daemon.hints import listed
from streamcast.fleet.members import Stream

log = logging.getLogger(__name__)


def tell_of_forgotten(streams: Sequence[Stream], idle_seconds: float | None = None) -> None:
    """Without `idle_seconds`, it was asked for."""
    if names := [full_name(each) for each in streams if not each.is_copy]:
        why = (
            f", after {duration(idle_seconds)} without a reading (limits.idle_seconds)"
            if idle_seconds
            else ""
        )
        log.warning("forgot what had been learned of %s%s", listed(names), why)
