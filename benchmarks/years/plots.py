"""Draws a sensor's year: its readings, and how far each monitor found it from its normal."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.years.faults import Fault
from benchmarks.years.folder import DAY, Machine
from benchmarks.years.scoring import Watched


def _dates(seconds: object) -> np.ndarray:
    return np.asarray(seconds).astype("int64").astype("datetime64[s]")


def draw(
    path: Path, machine: Machine, column: int, faults: list[Fault], monitors: dict[str, Watched]
) -> None:
    figure = Figure(figsize=(14, 8), layout="constrained")
    readings, *panels = figure.subplots(1 + len(monitors), sharex=True)
    readings.plot(_dates(machine.times), machine.values[:, column], ",", color="grey")
    readings.set_title(f"{machine.name}, {machine.sensors[column]}: faults in orange, the logbook dashed")
    for panel, (name, watched) in zip(panels, monitors.items(), strict=True):
        departures = watched.departures.get(column, {})
        panel.plot(_dates([(day + 0.5) * DAY for day in departures]), list(departures.values()), ".")
        panel.axhline(0, color="black", linewidth=0.5)
        panel.set_title(f"{name}: each day less its normal, and in red the alerts that this sensor led")
        for start, end, _ in (each for each in watched.alerts if each.column == column):
            panel.axvspan(*_dates([start, min(end, machine.times[-1])]), ymin=0.92, color="red")
    for panel in (readings, *panels):
        for start, end, _ in (each for each in faults if column in each.columns):
            panel.axvspan(*_dates([start, end]), color="orange", alpha=0.25)
        for entry in _dates(machine.logged):
            panel.axvline(entry, color="black", linestyle="--", linewidth=0.8)
    figure.savefig(path)
