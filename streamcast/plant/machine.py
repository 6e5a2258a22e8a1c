"""One motor-driven machine: its load, its heat, and what faults do to its sensors."""

import math
import random
from dataclasses import dataclass
from typing import Literal, TypeAlias

FaultKind: TypeAlias = Literal[
    "bearing wear", "leak", "blocked cooling", "looseness", "stuck sensor", "slipping belt"
]

_THERMAL_STEPS = 60
_STEPS_AT_ONE_SPEED = 8


@dataclass(frozen=True)
class Design:
    """Readings at full load, and a duty cycle that eases off to `idle_load` for its last part."""

    name: str
    current: float
    pressure: float
    vibration: float
    heating: float
    cycle_steps: int = 1
    busy_share: float = 1.0
    idle_load: float = 0.0
    # A machine that follows demand runs anywhere between this and full load.
    lowest_load: float = 1.0
    roughness: float = 0.02


class Machine:
    def __init__(self, design: Design, rng: random.Random) -> None:
        self.design = design
        self._rng = rng
        self._demand = 0.0
        self._speed = 1.0
        self._warmth = design.heating * (design.busy_share + (1 - design.busy_share) * design.idle_load)
        self._warmth *= (1 + design.lowest_load) / 2
        self._pressure = design.pressure

    def read(self, step: int, fault: FaultKind | None, growth: float) -> dict[str, float]:
        """The sensors at one step. `growth` runs from 0 at a fault's onset to 1 just before repair."""
        design, gauss = self.design, self._rng.gauss

        def effect(kind: FaultKind, size: float) -> float:
            return size * growth if fault == kind else 0.0

        self._demand = 0.9 * self._demand + gauss(0, 0.003)
        busy = step % design.cycle_steps < design.busy_share * design.cycle_steps
        if design.lowest_load < 1 and step % _STEPS_AT_ONE_SPEED == 0:
            self._speed = self._rng.uniform(design.lowest_load, 1)
        load = (self._speed if busy else design.idle_load) * (1 + self._demand)
        heat = design.heating * load * (1 + effect("blocked cooling", 0.6) + effect("bearing wear", 0.1))
        self._warmth += (heat - self._warmth) / _THERMAL_STEPS
        ambient = 21 + 1.5 * math.sin(step / 27_500)
        shake = gauss(0, design.roughness * (1 + effect("looseness", 9)))
        if fault != "stuck sensor":
            held = load * (1 - effect("leak", 0.3))
            # The pressure stays within its usual range: only the other sensors show that it is too low.
            held -= effect("slipping belt", 0.9) * (self._speed - design.lowest_load)
            self._pressure = max(design.pressure * (held + gauss(0, 0.005)), 0.0)
        return {
            "temperature": round(ambient + self._warmth + gauss(0, 0.08), 1),
            "vibration": round(
                design.vibration * (0.1 + 0.9 * load) * (1 + effect("bearing wear", 0.9) + shake), 3
            ),
            "current": round(design.current * load * (1 + effect("leak", 0.06) + gauss(0, 0.004)), 2),
            "pressure": round(self._pressure, 3),
        }
