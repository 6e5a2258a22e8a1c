"""Five machines, and a schedule on which their faults begin, grow and get repaired."""

import random
from typing import NamedTuple

import msgspec

from streamcast.plant.machine import Design, FaultKind, Machine

STEP_SECONDS = 0.5
HEALTHY_STEPS = 1200
ROUND_STEPS = 2400

DESIGNS = (
    Design("pump1", current=14.2, pressure=4.1, vibration=2.3, heating=31),
    Design("pump2", current=11.8, pressure=3.6, vibration=1.9, heating=27),
    Design("compressor", 38.0, 7.5, 3.4, 46, cycle_steps=90, busy_share=0.6),
    Design("press", 22.5, 160.0, 4.2, 24, cycle_steps=12, busy_share=0.4, idle_load=0.3),
    Design("fan", current=6.4, pressure=0.85, vibration=1.4, heating=18, lowest_load=0.6, roughness=0.005),
)


class Fault(NamedTuple):
    """Steps count from the start of a round; the rounds begin after the healthy steps."""

    machine: str
    kind: FaultKind
    onset: int
    repair: int


FAULTS = (
    Fault("pump1", "bearing wear", 0, 160),
    Fault("compressor", "leak", 120, 420),
    Fault("fan", "slipping belt", 240, 420),
    Fault("pump1", "looseness", 600, 800),
    Fault("pump2", "blocked cooling", 900, 1200),
    Fault("press", "stuck sensor", 1500, 1650),
    Fault("pump2", "leak", 1900, 2150),
)


class Plant:
    def __init__(self, seed: int = 0) -> None:
        rng = random.Random(seed)
        self._machines = [Machine(design, rng) for design in DESIGNS]
        self._step = 0

    def step(self, time: float) -> list[tuple[str, bytes]]:
        """A topic and a JSON payload for each machine, stamped with `time`."""
        into_round = (self._step - HEALTHY_STEPS) % ROUND_STEPS if self._step >= HEALTHY_STEPS else -1
        active = {fault.machine: fault for fault in FAULTS if fault.onset <= into_round < fault.repair}
        messages = []
        for machine in self._machines:
            fault = active.get(machine.design.name)
            growth = (into_round - fault.onset + 1) / (fault.repair - fault.onset) if fault else 0.0
            sensors = machine.read(self._step, fault.kind if fault else None, growth)
            payload = msgspec.json.encode({"time": round(time, 3), **sensors})
            messages.append((f"plant/{machine.design.name}", payload))
        self._step += 1
        return messages
