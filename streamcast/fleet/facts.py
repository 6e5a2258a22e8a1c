"""Gathers the numbers that a fault's alert is written from.

Kernels do it, because a whole plant can alert at once and Python is slow to read the state field by field.
"""

from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Array, Floats, brief_kernel
from streamcast.detect.diagnosis import ALERT_KINDS, diagnose
from streamcast.detect.state import NOBODY, Machine
from streamcast.detect.sudden.shapes import ShapeWork
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream
from streamcast.fleet.state import StreamState

# For this many readings after maintenance or a repair, a fault's onset is not looked for before it.
_SINCE_A_PAUSE = 400


class Facts(NamedTuple):
    """The fields of a `Shape`, and then those of the leading sensor's latest reading."""

    kind: str
    onset: float
    observed: float
    normal: float
    rate: float
    partner: int  # a slot; see `partner_of`
    by_cycle: bool
    slot: int
    is_timed: bool
    is_total: bool
    # Its time, or without one its number.
    when: float
    value: float


@brief_kernel
def _gather(
    streams: Array[StreamState], machines: Array[Machine], asset: int, index: int, works: Array[ShapeWork]
) -> tuple[int, float, float, float, float, int, bool, int, bool, bool, float, float]:
    slot, found = machines[asset].incidents[index].lead, works[0].found
    stream = streams[slot]
    clock, model = stream.clock, stream.model
    was_stopped = stream.start > 0 or stream.running_for < min(clock.count // 2, _SINCE_A_PAUSE)
    diagnose(stream.sensor, model, 1 << index, stream.running_for if was_stopped else 0, works[0])
    shape = found.kind, found.onset, found.observed, found.normal, found.rate, found.partner, found.by_cycle
    when = clock.time if clock.timed else float(clock.count)
    return (*shape, slot, clock.timed, stream.total.active, when, model.latest.value)


@brief_kernel
def _weigh_members(
    streams: Array[StreamState], machines: Array[Machine], asset: int, index: int, evidence: Floats
) -> None:
    """-1 for a member that is not in the incident."""
    slot = machines[asset].first_member
    for place in range(len(evidence)):
        sensor, evidence[place] = streams[slot].sensor, -1.0
        if sensor.episode.incidents >> index & 1:
            evidence[place] = sensor.departure.evidence
        elif sensor.wear.incidents >> index & 1:
            evidence[place] = sensor.wear.evidence
        slot = sensor.sibling


def prepare_facts(fleet: Fleet) -> None:
    """Load or compile the kernels now, instead of at the first alert."""
    streams, machines = np.zeros(1, fleet.states.table.dtype), np.zeros(1, fleet.asset_states.table.dtype)
    _gather(streams, machines, 0, 0, np.empty(1, ShapeWork.dtype))
    _weigh_members(streams, machines, 0, 0, np.empty(0))


def facts_of(fleet: Fleet, asset: Asset, index: int) -> Facts:
    work = np.empty(1, ShapeWork.dtype)
    found = _gather(fleet.states.table, fleet.asset_states.table, asset.slot, index, work)
    return Facts(ALERT_KINDS[found[0]], *found[1:])


def partner_of(fleet: Fleet, facts: Facts) -> Stream | None:
    """The other sensor by which the normal value was worked out."""
    return None if facts.partner in (NOBODY, facts.slot) else fleet.by_slot[facts.partner]


def evidence_of(fleet: Fleet, asset: Asset, index: int) -> dict[Stream, float]:
    """Of each sensor that holds an incident open."""
    evidence = np.empty(len(asset.streams))
    _weigh_members(fleet.states.table, fleet.asset_states.table, asset.slot, index, evidence)
    return {each: part for each, part in zip(asset.streams, evidence.tolist(), strict=True) if part >= 0}
