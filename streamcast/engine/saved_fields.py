"""Says what becomes of each saved field that today's state has no place of the same name and size for.

A field goes by its path in the saved layout of a stream or a machine, and stands for all that is in it.
A test fails for any field of a released format that is not accounted for here.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from streamcast.compiler.jit import Table

# With today's name, in the same parent.
RENAMED = {
    "sensor.verdict": "departure",
    "sensor.lessons": "taught",
    "sensor.lessons.condemns": "bars",
    "sensor.legacy": "repair",
    "sensor.shelves": "pasts",
    "sensor.ranges.shelved": "kept",
    "witness": "awaited",
    "witness_count": "awaited_count",
}

# Read by a migration: format_1.py, format_2.py, the forecaster's or the trace's.
MIGRATED = {
    "limit",
    "outlook",
    "rebaselined",
    "watch",
    "sensor.hourly",
    "model.total",
    "model.blend.panel",
    "model.blend.finalists",
    "model.blend.recurrence",
    "model.signal.history.values",
    "trace.points",
    "trace.reselected",
}

DROPPED = {
    # Of format 1. They are found again from the next readings, or from the machine's members.
    "seen",
    "relation",
    "sibling",
    "firing",
    "involved",
    "suspects",
    # Of both. The history on disk has these ranges.
    "trace.spans",
    # Of format 2. They served rules that are gone.
    "sensor.wear.latest",
    "sensor.wear.streak",
    "sensor.upset_until",
    "sensor.seen.out_of_phase",
    "sensor.seen.since_gap",
    "sensor.steps.usual_move",
    "sensor.steps.largest_move",
    "sensor.steps.is_routine",
    "sensor.steps.stuck_at",
    "sensor.episode.release",
    "sensor.episode.flare",
    "sensor.episode.before_flare",
    "sensor.episode.flare_calm",
    "sensor.episode.samples",
    "sensor.relation.in_mode_for",
    "sensor.relation.unexplained",
}


def _pairs(today: np.dtype[Any], saved: np.dtype[Any], parent: str) -> Iterator[tuple[str, str, str | None]]:
    """Each saved field's path, its name, and its name today if it fits there."""
    for old in saved.names or ():
        new = RENAMED.get(parent + old, old)
        fits = new in (today.names or ()) and today[new].shape == saved[old].shape
        fits = fits and bool(today[new].base.names) == bool(saved[old].base.names)
        yield parent + old, old, new if fits else None


def copy_fields(target: Table, source: Table, parent: str = "") -> None:
    for path, old, new in _pairs(target.dtype, source.dtype, parent):
        if new and source[old].dtype.names:
            copy_fields(target[new], source[old], f"{path}.")
        elif new:
            target[new] = source[old]


def unclaimed(today: np.dtype[Any], saved: np.dtype[Any], parent: str = "") -> Iterator[str]:
    """The saved fields that would be lost without a word."""
    for path, old, new in _pairs(today, saved, parent):
        if path in MIGRATED or path in DROPPED:
            continue
        if new:
            yield from unclaimed(today[new].base, saved[old].base, f"{path}.")
        else:
            yield path
