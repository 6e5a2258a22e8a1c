"""The places where the detector's state names a sensor by its slot, which holds only in this process."""

from collections.abc import Sequence

import numpy as np

from streamcast.detect.state import INCIDENTS, NOBODY, PARTNERS, Machine
from streamcast.jit import Table


def sensor_links(sensors: Table) -> list[Table]:
    """Views of the slots that sensors hold."""
    return [
        sensors["relation"]["switch"],
        sensors["relation"]["fits"]["terms"]["slot"],
        sensors["wear"]["partner"],
    ]


def machine_links(machines: Table) -> list[Table]:
    return [machines["witness"], machines["incidents"]["lead"]]


def mend_links(sensors: Table, slots: Sequence[int], machine: Machine) -> None:
    """Make a machine agree with its members. It changes nothing if they are the ones that it had."""
    members = list(slots)
    sensors["sibling"][members] = [*members[1:], NOBODY]
    if machine.members != len(members):
        machine.bar = 0.0
    machine.members, machine.first_member = len(members), members[0]
    relations = sensors["relation"][members]
    unused = np.arange(PARTNERS) >= relations["fits"]["partners"][..., None]
    whole = (np.isin(relations["fits"]["terms"]["slot"], members) | unused).all(axis=(1, 2))
    whole &= np.isin(relations["switch"], [*members, NOBODY])
    sensors["relation"]["known"][members] &= whole
    sensors["relation"]["unexplained"][members] *= whole
    if machine.surprised != np.count_nonzero(sensors["verdict"]["surprise"][members]):
        sensors["verdict"]["surprise"][members] = machine.surprise = machine.surprised = 0
        sensors["verdict"]["moved"][members] = machine.moved = 0
    machine.in_episodes = int(np.count_nonzero(sensors["episode"]["incidents"][members]))
    machine.waiting &= machine.witness in members
    held = sensors["episode"]["incidents"][members] | sensors["wear"]["incidents"][members]
    for index, incident in zip(range(INCIDENTS), machine.incidents, strict=True):
        holders = [slot for slot, bits in zip(members, held.tolist(), strict=True) if bits >> index & 1]
        incident.open = bool(holders)
        if holders and incident.lead not in members:
            incident.lead = holders[0]
