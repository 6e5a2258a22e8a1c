"""How recent a machine's readings are, by their own clock and by the daemon's."""

from collections.abc import Sequence

import numpy as np

from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream

# A time that is further than this from the daemon's may come from a wrong clock.
CLOCK_TOLERANCE = 86_400


def readings_time(fleet: Fleet, streams: Sequence[Stream], now: float | None) -> float:
    """The time of the latest reading, and given the daemon's clock, as much more as has passed since.

    A wrong date must not move every chart away from its readings. So a jump in time counts only once a
    second reading confirms it, and a stream dated in the future counts only if all of them are.
    """
    states, slots = fleet.states.table, [each.slot for each in streams]
    times, before_leap = states["clock"]["time"][slots], states["clock"]["before_leap"][slots]
    arrivals = states["rhythm"]["arrival"][slots]
    leapt = (before_leap > 0) & (times - before_leap > CLOCK_TOLERANCE)
    times = np.where(leapt & (np.abs(times - arrivals) > CLOCK_TOLERANCE), before_leap, times)
    plausible = times[times <= arrivals + CLOCK_TOLERANCE]
    latest = float((plausible if len(plausible) else times).max())
    return latest + max(now - float(arrivals.max()), 0) if now else latest


def machine_time(fleet: Fleet, asset: Asset | None, now: float | None) -> float:
    return readings_time(fleet, asset.streams, now) if asset else now or 0.0


def is_silent(fleet: Fleet, streams: Sequence[Stream], now: float) -> bool:
    """Whether none of these has been heard for longer than any of them may be quiet."""
    states, slots = fleet.states.table, [each.slot for each in streams]
    is_expected = np.array([not each.on_change for each in streams])
    allowed = fleet.profiles.table["detect"]["silence"][states["profile"][slots]]
    allowed = np.where(np.isnan(allowed), states["rhythm"]["patience"][slots], allowed)
    allowed, heard = allowed[np.isfinite(allowed) & is_expected], states["rhythm"]["arrival"][slots].max()
    return bool(len(allowed) and heard and now - heard > allowed.max())
