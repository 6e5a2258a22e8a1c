"""Plays a fleet through streamcast's engine, in the order of time and under names that give nothing away."""

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from benchmarks.years.folder import DAY, Description, Machine
from benchmarks.years.scoring import Raised, Watched
from streamcast import Alert, load_config
from streamcast.detect.findings import days_of
from streamcast.engine.engine import Engine
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips

LEVELS = {
    "plain": "no config",
    "inputs": "the inputs and angles of set.json",
    "sisters": "those, and one type for all of a folder's machines",
}


def _streams(description: Description, sensors: list[str], level: str) -> list[dict[str, str]]:
    if level == "plain":
        return []
    match = {name: f"plant/+/s{column}" for column, name in enumerate(sensors)}
    streams = [{"match": match[name], "role": "input"} for name in description.inputs]
    streams += [{"match": match[name], "kind": "angle"} for name in description.angles]
    return streams + [{"match": "plant/#", "type": "a"}] * (level == "sisters")


def _daily_samples(machines: list[Machine], names: list[list[str]]) -> Iterator[list[Sample]]:
    for day in np.unique(np.concatenate([each.times for each in machines]) // DAY):
        samples = []
        for number, machine in enumerate(machines):
            rows = slice(*machine.times.searchsorted([day * DAY, (day + 1) * DAY]))
            values = machine.values[rows]
            for time, row, known in zip(
                machine.times[rows].tolist(), values.tolist(), np.isfinite(values).tolist(), strict=True
            ):
                if streams := tuple(compress(names[number], known)):
                    samples.append(Sample(f"plant/m{number}", streams, [*compress(row, known)], time, time))
        yield sorted(samples, key=lambda each: each.time)


def _note_departures(engine: Engine, name: str, departures: dict[int, float]) -> None:
    """A later model measures old days again, so each is noted while it is among the latest."""
    stream = engine.fleet.streams.get(name)
    if found := stream and days_of(engine.fleet.states.table["sensor"], stream.slot):
        departures[int(found.times[-1] // DAY)] = float(found.offsets[-1])


def watch(machines: list[Machine], description: Description, level: str, traced: bool) -> list[Watched]:
    """Departures are kept only if `traced`."""
    sensors = machines[0].sensors
    engine = Engine(load_config({"streams": _streams(description, sensors, level)}), ["alert"], Skips())
    names = [[f"plant/m{i}/s{j}" for j in range(len(sensors))] for i in range(len(machines))]
    places = {name: (i, j) for i, row in enumerate(names) for j, name in enumerate(row)}
    watched, records = [Watched() for _ in machines], []
    for samples in _daily_samples(machines, names):
        records += engine.feed(samples)
        for name, (number, column) in places.items() if traced else ():
            _note_departures(engine, name, watched[number].departures.setdefault(column, {}))
    # Gaps in a recording are not labelled.
    alerts = [
        each for each in records + engine.finish() if isinstance(each, Alert) and each.kind != "silence"
    ]
    ends = {each.id: each.time.timestamp() for each in alerts if each.state == "resolved"}
    for alert in alerts:
        if alert.state == "firing":
            number, column = places[alert.stream]
            watched[number].alerts.append(
                Raised(alert.time.timestamp(), ends.get(alert.id, math.inf), column)
            )
    return watched
