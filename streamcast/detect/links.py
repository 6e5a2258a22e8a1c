"""The places where the detector's state names a sensor by its slot, which holds only in this process."""

from collections.abc import Sequence

import numpy as np

from streamcast.compiler.jit import Table
from streamcast.detect.incidents import mend_incidents
from streamcast.detect.state import NOBODY, PARTNERS, Machine


def sensor_links(sensors: Table) -> list[Table]:
    """Views of the slots that sensors hold."""
    return [
        sensors["relation"]["switch"],
        sensors["relation"]["fits"]["terms"]["slot"],
        sensors["wear"]["partner"],
    ]


def machine_links(machines: Table) -> list[Table]:
    return [machines["awaited"], machines["incidents"]["lead"]]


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
    if machine.surprised != np.count_nonzero(sensors["departure"]["surprise"][members]):
        sensors["departure"]["surprise"][members] = machine.surprise = machine.surprised = 0
        sensors["departure"]["moved"][members] = machine.moved = 0
    machine.waiting &= machine.awaited in members
    mend_incidents(sensors, members, machine)
