"""Finds the streams that have been quiet for so long that they are taken to be gone."""

import numpy as np

from streamcast.alerts.maintenance import MaintenanceBook
from streamcast.alerts.silences import Silences
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream

# Seconds for which the engine listens for a stream before it may forget it.
_LEAST_PATIENCE, _UNKNOWN_PATIENCE = 3600, 86_400


def idle_streams(
    fleet: Fleet, maintenance: MaintenanceBook, silences: Silences, now: float, awake: float, longest: float
) -> list[Stream]:
    """Those not heard for `longest` seconds, unless they had no reason to report.

    The engine may have been off for most of that time. It has now been `awake` for this many seconds.
    """
    since = now - longest
    states, machines = fleet.states.table[: fleet.states.size], fleet.asset_states.table
    averaged_at = states["average"]["last_time"] * (states["clock"]["count"] == 0)
    heard, on_change = np.maximum(states["rhythm"]["arrival"], averaged_at), states["sensor"]["on_change"]
    is_idle = (heard > 0) & (heard < since) & ~on_change
    if not is_idle.any():
        return []
    patience = np.nan_to_num(states["rhythm"]["patience"], posinf=_UNKNOWN_PATIENCE)
    has_had_time = awake >= np.minimum(np.maximum(patience, _LEAST_PATIENCE), longest)
    is_excused = machines["maintained_until"] > since
    for *_, slots in maintenance.calendar.periods(since, now):
        is_excused[slots] = True
    # A stopped machine is excused, but only while its run state is still being heard.
    live_run_states = fleet.profiles.table["detect"]["gates"][states["profile"]] & (heard > 0) & ~is_idle
    gated = states["asset"][live_run_states]
    is_excused[gated] |= silences.stopped_at(now)[gated] > since
    is_gone = is_idle & has_had_time & ~is_excused[states["asset"]]
    return [fleet.by_slot[slot] for slot in np.flatnonzero(is_gone).tolist()]
