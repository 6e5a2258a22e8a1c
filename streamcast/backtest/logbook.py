"""Finds the machine of each event, and says which rows cannot be scored."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from streamcast.backtest.events import Event
from streamcast.backtest.machines import Machine
from streamcast.backtest.spool import DAY, Span
from streamcast.model.quoting import all_shown, shown
from streamcast.sources.file_names import undated

# A failure may be what ended the recording.
_JUST_AFTER = 3600


@dataclass(frozen=True)
class Failure:
    machine: str
    time: float
    text: str
    repaired: float | None
    # Until this time, its machine's alerts are about this failure and neither right nor wrong.
    settled: float


@dataclass
class Logbook:
    failures: list[Failure] = field(default_factory=list)
    # Each as its time and its machine.
    repairs: list[tuple[float, str]] = field(default_factory=list)
    # A sentence for each row that was not taken as it stands.
    remarks: list[str] = field(default_factory=list)


def _normalised(name: str) -> str:
    """`P-101 A` is `p101a`."""
    return re.sub(r"[\W_]+", "", name.casefold())


class _Names:
    def __init__(self, machines: Sequence[Machine]) -> None:
        self._machines = machines
        # From the strictest way of matching to the loosest.
        self._ways: list[dict[str, list[Machine]]] = [defaultdict(list) for _ in range(4)]
        for machine in machines:
            last = machine.name.rpartition("/")[2]
            loose = {_normalised(each) for each in (machine.name, machine.title, last)}
            spellings = ({machine.name}, {machine.title}, loose, {_normalised(undated(last))})
            for way, names in zip(self._ways, spellings, strict=True):
                for name in filter(None, names):
                    way[name].append(machine)

    def find(self, name: str) -> Machine | str:
        """The machine, or why there is none."""
        for way, key in zip(self._ways, (name, name, _normalised(name), _normalised(name)), strict=True):
            if len(found := way.get(key, [])) == 1:
                return found[0]
            if found:
                return f"{shown(name)} may be any of {all_shown(each.name for each in found)}"
        if not name:
            return "it names no machine"
        known = [each.name for each in self._machines]
        close = difflib.get_close_matches(name, {*known, *(each.title for each in self._machines)}, n=1)
        advice = f"the nearest is {shown(close[0])}" if close else f"there are {all_shown(known, 3)}"
        return f"no machine is called {shown(name)} ({advice})"


def _problem(time: float, machine: Machine, span: Span) -> str:
    if not span[0] <= time <= span[1] + _JUST_AFTER:
        return "it lies outside the recording"
    if not (machine.spans and machine.spans[0][0] < time <= machine.spans[-1][1] + 7 * DAY):
        return f"it lies outside the recording of {shown(machine.title)}"
    return ""


def match_events(events: Iterable[Event], machines: Sequence[Machine], span: Span) -> Logbook:
    logbook, names = Logbook(), _Names(machines)
    rows: dict[tuple[str, float], int] = {}
    for event in events:
        machine, failed = names.find(event.machine), event.failed
        about = ", ".join(shown(each[:80]) for each in (event.machine, event.text) if each)
        row = f"row {event.row} ({about})" if about else f"row {event.row}"
        if isinstance(machine, str):
            logbook.remarks.append(f"{row} is not scored: {machine}")
            continue
        # Relearning before the work is done would learn the fault.
        repaired = event.repaired.latest if event.repaired else None
        if failed and repaired is not None and repaired < failed.earliest:
            logbook.remarks.append(f"{row} was repaired before it failed, so its repair is left out")
            repaired = None
        if is_repair := repaired is not None and span[0] < repaired <= span[1]:
            logbook.repairs.append((repaired, machine.name))
        if not failed:
            problem = event.problem or "it has no time of failure"
        elif (machine.name, failed.earliest) in rows:
            problem = f"it repeats the failure of row {rows[machine.name, failed.earliest]}"
        elif not (problem := _problem(failed.earliest, machine, span)):
            rows[machine.name, failed.earliest] = event.row
            settled = max(failed.latest, repaired or 0.0) + DAY
            logbook.failures.append(Failure(machine.name, failed.earliest, event.text, repaired, settled))
            if event.problem:
                logbook.remarks.append(f"{row} is scored without its repair: {event.problem}")
            continue
        logbook.remarks.append(f"{row} is not scored: {problem}" + "; its repair counts" * is_repair)
    logbook.failures.sort(key=lambda each: (each.time, each.machine))
    logbook.repairs = sorted(set(logbook.repairs))
    return logbook
