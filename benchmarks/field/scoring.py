"""Scores alerts as the person who receives them would."""

from typing import NamedTuple

import numpy as np

from benchmarks.alerts.recording import Recording, Span, mask_of

# The rows after a fault, as many as it lasted up to this, are neither faulty nor healthy.
_AFTERMATH = 100


class Result(NamedTuple):
    faults: int
    # An alert fired during the fault. One that was open already tells nobody anything.
    caught: int
    false_alerts: int
    # The share of healthy time spent in alert.
    busy: float

    @property
    def score(self) -> float:
        """The F1 of faults caught and true alerts, with precision multiplied by the share of quiet time."""
        if not self.caught:
            return 0.0
        precision = (1 - self.busy) * self.caught / (self.caught + self.false_alerts)
        recall = self.caught / self.faults
        return 2 * precision * recall / (precision + recall)

    def __str__(self) -> str:
        return (
            f"{self.score:.2f} caught {self.caught:3}/{self.faults:<3} "
            f"false {self.false_alerts:3} busy {self.busy:5.1%}"
        )


def evaluate(recordings: list[Recording], alerts: list[list[Span]]) -> Result:
    faults = caught = false_alerts = healthy_rows = busy_rows = 0
    for recording, spans in zip(recordings, alerts, strict=True):
        unhealthy = [(start, stop + min(stop - start, _AFTERMATH)) for start, stop in recording.faults]
        healthy = ~mask_of(unhealthy, len(recording))
        faults += len(recording.faults)
        caught += sum(any(start <= fired < stop for fired, _ in spans) for start, stop in recording.faults)
        false_alerts += sum(bool(healthy[fired]) for fired, _ in spans)
        healthy_rows += np.count_nonzero(healthy)
        busy_rows += np.count_nonzero(mask_of(spans, len(recording)) & healthy)
    return Result(faults, caught, false_alerts, busy_rows / max(healthy_rows, 1))
