"""The outlooks that /metrics exports. Each is worked out once an hour, without the engine's lock."""

import numpy as np

from streamcast.compiler.jit import Floats
from streamcast.engine.outlooks import OutlookBasis
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.forecast.outlook.daily_rules import HOURS

HELP = {
    "outlook_expected": "The reading that is expected some hours ahead.",
    "outlook_lower": "The lower edge of the outlook's 90% band.",
    "outlook_upper": "The upper edge of the outlook's 90% band.",
}
LABELS = [{"hours_ahead": str(hour)} for hour in range(1, HOURS + 1)]

# All streams are due on the hour, and a scrape must not time out. The rest wait for the next scrape.
_MOST_A_SCRAPE = 250
_NOTHING = np.full((len(HELP), HOURS), np.nan)


class OutlookColumns:
    def __init__(self) -> None:
        self._known: dict[Stream, tuple[float, Floats]] = {}

    def due(self, fleet: Fleet, streams: list[Stream]) -> dict[Stream, OutlookBasis]:
        """Needs the engine's lock. Those that have waited longest come first."""
        times = fleet.states.table["calendar"]["time"]
        self._known = known = {each: self._known.get(each, (-1.0, _NOTHING)) for each in streams}
        stale = sorted(
            (each for each in streams if known[each][0] != times[each.slot]), key=lambda each: known[each][0]
        )
        return {each: OutlookBasis.of(fleet, each) for each in stale[:_MOST_A_SCRAPE]}

    def columns(self, due: dict[Stream, OutlookBasis]) -> dict[str, Floats]:
        """A row for each stream that `due` was last given, in that order."""
        for stream, basis in due.items():
            self._known[stream] = float(basis.calendar.time), np.array(basis.course() or _NOTHING)
        table = np.reshape([values for _, values in self._known.values()], (-1, *_NOTHING.shape))
        return {name: table[:, place] for place, name in enumerate(HELP)}
