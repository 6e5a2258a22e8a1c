"""The Numenta Anomaly Benchmark under its standard profile (Lavin and Ahmad, 2015)."""

import json
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.alerts.recording import Recording, Span, epoch_seconds, read_columns, strictly_increasing

THRESHOLD_RULE = "the best score"
_FALSE_ALERT_WEIGHT = 0.11
_MISS = -1.0


class Result(NamedTuple):
    score: float
    caught: int
    windows: int
    false_alerts: int

    @property
    def merit(self) -> float:
        return self.score

    def __str__(self) -> str:
        return (
            f"score {self.score:.1f}; {self.caught}/{self.windows} windows; {self.false_alerts} false alerts"
        )


def load(clone: Path) -> list[Recording]:
    labels = json.loads((clone / "labels/combined_windows.json").read_text())
    recordings = []
    for path in sorted(clone.glob("data/*/*.csv")):
        columns = read_columns(path, ",")
        times = np.array([epoch_seconds(text) for text in columns["timestamp"]])
        windows = [_rows_between(times, *ends) for ends in labels[f"{path.parent.name}/{path.name}"]]
        values = np.array([columns["value"]], float).T
        recordings.append(Recording(strictly_increasing(times), values, sorted(windows)))
    return recordings


def evaluate(recordings: list[Recording], alerts: list[list[Span]]) -> Result:
    """100 is an alert on the first row of every window and no other; 0 is no alert at all."""
    total, caught, windows, false_alerts = 0.0, 0, 0, 0
    for recording, spans in zip(recordings, alerts, strict=True):
        probation = min(math.floor(0.15 * len(recording)), 750)
        fired = {start for start, _ in spans if start >= probation}
        for start, stop in recording.faults:
            inside = {row for row in fired if start <= row < stop}
            total += _sigmoid((min(inside) - stop) / (stop - start)) / _sigmoid(-1) if inside else _MISS
            caught += bool(inside)
            fired -= inside
        total += sum(_false_alert_score(row, recording.faults) for row in fired)
        windows += len(recording.faults)
        false_alerts += len(fired)
    silent, perfect = _MISS * windows, windows
    return Result(100 * (total - silent) / (perfect - silent), caught, windows, false_alerts)


def _rows_between(times: np.ndarray, first: str, last: str) -> Span:
    rows = np.flatnonzero((times >= epoch_seconds(first)) & (times <= epoch_seconds(last)))
    return int(rows[0]), int(rows[-1]) + 1


def _sigmoid(position: float) -> float:
    """Position is in window lengths after the window's end."""
    return -math.tanh(2.5 * position) if position <= 3 else -1.0


def _false_alert_score(row: int, windows: list[Span]) -> float:
    """An alert just after a window is late rather than wrong, and costs less."""
    position = math.inf
    for start, stop in windows:
        if stop <= row:
            position = (row - stop + 1) / max(stop - start - 1, 1)
    return _FALSE_ALERT_WEIGHT * _sigmoid(position)
