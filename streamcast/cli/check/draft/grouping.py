"""Guesses which of the tags in one file or under one topic make a machine."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from streamcast.cli.check.draft.evidence import Evidence, Floats
from streamcast.cli.check.draft.words import instrument

_GAP = r"[/._: -]"
_SMALLEST_MACHINE, _LARGEST_MACHINE = 3, 60
# Of the streams that move closely with another, the share that must be in one machine with it.
_AGREEMENT = 0.7
_CLOSELY = 0.4
# A sensor may well be a little more like its sister's than like any of its own machine.
_LEEWAY = 0.15


class Place(NamedTuple):
    machine: str
    # What the machine's sisters would call the same sensor.
    sensor: str
    reason: str = "machine from the name"


def sensor_of(tag: str) -> str:
    return found.description if (found := instrument(tag)) else tag.replace("_", " ")


def split_into_machines(tags: Mapping[str, str], states: set[str], evidence: Evidence) -> dict[str, Place]:
    """`tags` are by stream. Empty if they seem to be one machine.

    Of the ways to read the names, the one with the smallest machines that the data bear out wins.
    """
    sensors = evidence.known([name for name in tags if name not in states])
    likeness = evidence.likeness(sensors)
    readings = ({name: place for name, tag in tags.items() if (place := way(tag))} for way in _ways())
    plausible = [each for each in readings if _is_plausible(each, len(tags))]
    plausible.sort(key=lambda each: -len({place.machine for place in each.values()}))
    if likeness is None:
        return plausible[0] if plausible else {}
    for places in plausible:
        machines = [places[name].machine if name in places else name for name in sensors]
        if _agreement(machines, likeness) >= _AGREEMENT:
            return places
    # Sisters that share a load move as one, so data alone are a last resort, for names that say nothing.
    is_cryptic = sum(bool(re.search(r"\d\d", tag)) for tag in tags.values()) > len(tags) / 2
    if plausible and not any(map(instrument, tags.values())):
        return plausible[0]
    found = _from_data(tags, states, evidence, evidence.clusters(sensors, likeness)) if is_cryptic else {}
    return found or (plausible[0] if plausible else {})


def _ways() -> Iterator[Callable[[str], Place | None]]:
    # Pump 1A flow, P1A.flow, hall/P1A/flow, and then flow_pump1.
    yield partial(_by_pattern, rf"(?P<machine>\D*\d[^\W_]*|[^\W_]+){_GAP}+(?P<sensor>.+)")
    yield partial(_by_pattern, r"(?P<machine>.+)[/.](?P<sensor>.+)")
    for parts in (2, 3):
        yield partial(_by_pattern, rf"(?P<machine>(?:[^\W_]+{_GAP}+){{{parts}}})(?P<sensor>.+)")
    yield partial(_by_pattern, rf"(?P<sensor>.+?){_GAP}+(?P<machine>[^\W\d_]+\d[^\W_]*)")
    for digits in range(4):
        yield partial(_by_loop, free_digits=digits)


def _by_pattern(pattern: str, tag: str) -> Place | None:
    if instrument(tag) or not (found := re.fullmatch(pattern, tag)):
        return None
    return Place(found["machine"].rstrip("/._: -"), sensor_of(found["sensor"]))


def _by_loop(tag: str, free_digits: int) -> Place | None:
    """Instruments of one machine share a loop's number, or all but its last digits."""
    if not (found := instrument(tag)):
        return None
    loop = found.loop[: max(len(found.loop) - free_digits, 0)].ljust(len(found.loop), "x")
    return Place(f"Unit {found.area}{'-' * bool(found.area)}{loop}{found.train}", found.description)


def _is_plausible(places: Mapping[str, Place], tags: int) -> bool:
    sizes = Counter(place.machine for place in places.values())
    fitting = {name: size for name, size in sizes.items() if _SMALLEST_MACHINE <= size <= _LARGEST_MACHINE}
    # Without a number, `motor` and `bearing` are more likely the parts of one machine.
    numbered = sum(any(map(str.isdigit, name)) for name in fitting)
    return len(fitting) > 1 and sum(fitting.values()) >= 0.6 * tags and numbered >= len(fitting) / 2


def _agreement(machines: list[str], likeness: Floats) -> float:
    others, names = likeness - 2 * np.eye(len(machines)), np.array(machines)
    best, best_own = others.max(axis=1), np.where(names[:, None] == names, others, -1).max(axis=1)
    is_close = best >= _CLOSELY
    return float((best_own >= best - _LEEWAY)[is_close].mean()) if is_close.any() else 1.0


def _from_data(
    tags: Mapping[str, str], states: set[str], evidence: Evidence, clusters: list[list[str]]
) -> dict[str, Place]:
    machines = {f"Machine of {min(tags[name] for name in each)}": each for each in clusters if len(each) > 1}
    if len(machines) < 2:
        return {}
    found = {name: machine for machine, members in machines.items() for name in members}
    for state in evidence.known(sorted(states & tags.keys())):
        # A duty pump's state explains the standby pump just as well, but the other way round.
        shares = {
            machine: np.mean(
                [evidence.explains(state, each) + evidence.correlation(state, each) / 10 for each in own]
            )
            for machine, own in machines.items()
        }
        if max(shares.values()) >= _CLOSELY**2:
            found[state] = max(shares, key=shares.__getitem__)
    return {
        name: Place(machine, sensor_of(tags[name]), "machine from the data")
        for name, machine in found.items()
    }
