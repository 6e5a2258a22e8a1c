"""Reads a folder of year-long recordings, whose layout is in docs/alert-quality.md."""

import csv
import gzip
import json
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import msgspec
import numpy as np

HOUR, DAY = 3600, 86_400
_LOGBOOK = "events.csv"


class Part(msgspec.Struct, forbid_unknown_fields=True):
    """A fully grown fault adds `add` to each sensor at full load, and changes it by the share `scale`."""

    sensors: list[str]
    add: float = 0.0
    scale: float = 0.0


class Description(msgspec.Struct):
    parts: dict[str, Part]
    inputs: list[str] = []
    angles: list[str] = []
    load: str | None = None

    def named(self) -> set[str]:
        moved = [sensor for part in self.parts.values() for sensor in part.sensors]
        return {*moved, *self.inputs, *self.angles, *filter(None, [self.load])}


@dataclass(frozen=True)
class Machine:
    """`values` has a row for each time and a column for each sensor. `logged` are its logbook's times."""

    name: str
    sensors: list[str]
    times: np.ndarray
    values: np.ndarray
    logged: list[float]


def _seconds(text: str) -> float:
    time = datetime.fromisoformat(text)
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()


def _rows(path: Path) -> list[list[str]]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8-sig", newline="") as file:
        return list(filter(None, csv.reader(file)))


def _logbook(path: Path) -> list[tuple[str, float]]:
    header, *rows = _rows(path) if path.exists() else [[]]
    entries = [dict(zip(header, row, strict=False)) for row in rows]
    if not all(entry.keys() >= {"machine", "time"} for entry in entries):
        raise ValueError(f"{path.name} needs a machine and a time in every row")
    return [(entry["machine"], _seconds(entry["time"])) for entry in entries]


def _machine(path: Path, logbook: list[tuple[str, float]]) -> Machine:
    name = path.name.removesuffix(".gz").removesuffix(".csv")
    try:
        header, *rows = _rows(path)
        times = np.array([_seconds(row[0]) for row in rows])
        values = np.array([[cell or "nan" for cell in row[1:]] for row in rows], float)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    if values.shape != (len(times), len(header) - 1):
        raise ValueError(f"{path.name} needs rows with a cell for each column of its header")
    order = times.argsort(kind="stable")
    logged = [time for machine, time in logbook if machine == name]
    return Machine(name, header[1:], times[order], values[order], logged)


def load(folder: Path) -> tuple[Description, list[Machine]]:
    try:
        description = msgspec.convert(json.loads((folder / "set.json").read_text("utf-8")), Description)
    except (ValueError, msgspec.ValidationError) as error:
        raise ValueError(f"set.json: {error}") from None
    logbook, paths = _logbook(folder / _LOGBOOK), sorted([*folder.glob("*.csv"), *folder.glob("*.csv.gz")])
    machines = [_machine(path, logbook) for path in paths if path.name != _LOGBOOK]
    if not (machines and description.parts):
        raise ValueError("it needs a CSV file for at least one machine, and a part in set.json")
    for machine in machines:
        if machine.sensors != machines[0].sensors:
            raise ValueError(f"{machine.name} does not have the columns of {machines[0].name}")
    if missing := description.named() - set(machines[0].sensors):
        raise ValueError(f"set.json names {min(missing)!r}, which is not a column")
    return description, machines
