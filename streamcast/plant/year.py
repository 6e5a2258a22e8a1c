"""A simulated year of a small plant: pumps in pairs, sister fans and compressors, and their failures."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Floats, Table

START, STEP = datetime(2025, 1, 1), timedelta(minutes=30)
_A_DAY = timedelta(days=1) // STEP
STEPS = 365 * _A_DAY
_DAYS = np.arange(STEPS) / _A_DAY
_WEATHER = "00TT0001.PV"
# The oil passes its limit on the hottest days, with no harm.
_HIGH_LIMITS = {"Vibration": "7.1", "Oil temperature": "87.5"}


class Failure(NamedTuple):
    """Wear grows for `days` before the failure, until it has added so much to each of these sensors."""

    machine: str
    day: float
    text: str
    days: int = 0
    adds: tuple[tuple[str, float], ...] = ()

    @property
    def repaired(self) -> float:
        return self.day + 1.25


FAILURES = (
    Failure("F-202", 88.4, "Drive-end bearing seized", 30, (("Vibration", 1.6), ("Bearing temperature", 9))),
    Failure("K-301", 131.6, "Tripped on high temperature: oil cooler fouled", 35, (("Oil temperature", 12),)),
    Failure("P-102A", 151.3, "Contactor burnt out"),
    Failure("P-101A", 192.5, "Low flow: impeller worn", 40, (("Flow", -16), ("Discharge pressure", -0.5))),
    Failure("F-204", 229.7, "Belts snapped", 12, (("Motor current", -3.0),)),
    Failure("K-302", 262.2, "Controller's power supply failed"),
    Failure("P-102B", 297.4, "Motor bearing failed", 25, (("Vibration", 2.2), ("Bearing temperature", 11))),
    Failure("F-201", 338.6, "Impeller cracked: unbalance", 20, (("Vibration", 0.9),)),
)


@dataclass
class Tag:
    name: str
    # Numbers or texts.
    values: Table
    # Its row of the tag list, by heading.
    row: dict[str, str] = field(default_factory=dict)


class Year:
    def __init__(self, seed: int = 0) -> None:
        self._rng = np.random.default_rng(seed % 2**32)
        self._outdoor = (
            10 - 9 * np.cos(2 * np.pi * (_DAYS - 20) / 365) - 3.5 * np.cos(2 * np.pi * (_DAYS - 0.1))
        )
        self._outdoor += self._wander(3, days=3)
        row = {"Description": "Outdoor temperature", "Machine": "weather", "Unit": "°C", "Role": "input"}
        self.tags = [Tag(_WEATHER, self._outdoor.round(1), row)]
        for pair in (101, 102):
            self._pump_pair(pair)
        for number in range(201, 205):
            self._fan(number)
        for number in (301, 302):
            self._compressor(number)

    def _wander(self, size: float, days: float) -> Floats:
        noise = _lagged(self._rng.normal(size=STEPS), days)
        return size / float(noise.std()) * noise

    def _demand(self, low: float, high: float) -> Floats:
        """Higher on weekdays, from six to ten at night."""
        is_shift = ((_DAYS + START.weekday()) % 7 < 5) & (_DAYS % 1 >= 0.25) & (_DAYS % 1 < 0.92)
        return low + (high - low) * np.clip(0.3 + 0.4 * is_shift + self._wander(0.12, days=0.4), 0, 1)

    def _pump_pair(self, pair: int) -> None:
        """They take turns by the week, and one stands in while the other is repaired."""
        first, second = f"P-{pair}A", f"P-{pair}B"
        first_runs = (((pair == 101) == (_DAYS + 1.7) // 7 % 2) | _is_down(second)) & ~_is_down(first)
        demand = self._demand(0.6, 1.0)
        for name, runs in ((first, first_runs), (second, ~first_runs)):
            load = demand * runs
            sensors = [
                ("FT", "Flow", "m³/h", 140 * load, 1.2),
                ("PT", "Discharge pressure", "bar", (5.6 - 1.6 * load**2) * runs, 0.03),
                ("IT", "Motor current", "A", (14 + 22 * load) * runs, 0.25),
                ("TT", "Bearing temperature", "°C", self._warmth(38 * load), 0.4),
                ("VT", "Vibration", "mm/s", (1.4 + 0.9 * load) * runs, 0.07),
            ]
            self._add(name, f"Pump {name[2:]}", "pump", runs, sensors)

    def _fan(self, number: int) -> None:
        runs = ~_is_down(name := f"F-{number}")
        speed = self._demand(0.55, 1.0) * runs
        sensors = [
            ("SC", "Speed setpoint", "%", 100 * speed, 0.0),
            ("IT", "Motor current", "A", (6 + 24 * speed**3) * (1 - 0.003 * self._outdoor) * runs, 0.2),
            ("TT", "Bearing temperature", "°C", self._warmth(30 * speed), 0.4),
            ("VT", "Vibration", "mm/s", (0.6 + 1.8 * speed**2) * runs, 0.06),
        ]
        self._add(name, f"Exhaust fan {number}", "fan", runs, sensors)

    def _compressor(self, number: int) -> None:
        runs = ~_is_down(name := f"K-{number}")
        load = self._demand(0.35, 0.95) * runs
        sensors = [
            ("SC", "Load setpoint", "%", 100 * load, 0.0),
            ("IT", "Motor current", "A", (40 + 95 * load) * runs, 0.9),
            ("TT", "Oil temperature", "°C", self._warmth((42 + 24 * load) * runs), 0.5),
            ("PT", "Discharge pressure", "bar", (7.6 - 0.5 * load) * runs, 0.04),
        ]
        self._add(name, f"Air compressor {number}", "compressor", runs, sensors)

    def _warmth(self, heating: Floats) -> Floats:
        return _lagged(12 + 0.5 * self._outdoor + heating, days=0.03)

    def _add(
        self,
        name: str,
        title: str,
        kind: str,
        runs: Table,
        sensors: list[tuple[str, str, str, Floats, float]],
    ) -> None:
        """Each sensor is its tag's letters, its description, unit, true values and noise."""
        shared, loop = {"Machine": name, "Asset display name": title, "Type": kind}, name[2:]
        states = np.where(runs, "RUNNING", np.where(_is_down(name), "FAULT", "STANDBY"))
        row = shared | {"Description": "Run state", "Running when": "RUNNING", "Inputs": _WEATHER}
        self.tags.append(Tag(f"{loop[0]}0XS{loop}.ST", states, row))
        for letters, description, unit, values, noise in sensors:
            row = shared | {"Description": description, "Unit": unit}
            row |= {"Role": "input"} if "setpoint" in description else {}
            row |= {"High limit": _HIGH_LIMITS.get(description, "")}
            # Real sensors also move for causes that nobody measures.
            errors = self._rng.normal(0, noise, STEPS) + self._wander(0.6 * noise, days=4)
            readings = values + (errors + _wear(name, description)) * runs
            readings += self._rng.normal(0, noise, STEPS) * ~runs * (unit == "°C")
            self.tags.append(Tag(f"{loop[0]}0{letters}{loop}.PV", readings.round(2), row))


def _lagged(values: Floats, days: float) -> Floats:
    """As something follows that takes about so long to settle."""
    weights = np.exp(-np.arange(round(6 * days * _A_DAY) + 1) / (days * _A_DAY))
    earlier = values[1 : len(weights)][::-1]
    return np.convolve(np.r_[earlier, values], weights / weights.sum(), "valid")


def _is_down(machine: str) -> Table:
    is_down = np.zeros(STEPS, bool)
    for failure in FAILURES:
        is_down |= (failure.machine == machine) & (failure.day <= _DAYS) & (failure.repaired > _DAYS)
    return is_down


def _wear(machine: str, sensor: str) -> Floats:
    wear = np.zeros(STEPS)
    for failure in FAILURES:
        if failure.machine == machine and (added := dict(failure.adds).get(sensor)):
            wear += (
                added * np.clip(1 + (_DAYS - failure.day) / failure.days, 0, 1) ** 2 * (failure.day > _DAYS)
            )
    return wear
