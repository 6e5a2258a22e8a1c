"""The Skoltech Anomaly Benchmark (Katser and Kozitsin): rows pooled over the runs, and onsets."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.alerts.recording import (
    Recording,
    Span,
    epoch_seconds,
    mask_of,
    read_columns,
    spans_of,
    strictly_increasing,
)

# SKAB gives the rows before this one to training.
_FIRST_SCORED_ROW = 400
_ONSET_ROWS = 120
# Half the scored rows are faulty, so without a cap F1 rewards an alarm that never stops.
_MOST_FALSE_SHARE = 0.15
THRESHOLD_RULE = f"the best F1 with at most {_MOST_FALSE_SHARE:.0%} false alarms"


class Result(NamedTuple):
    f1: float
    false_share: float
    onsets_caught: int
    onsets: int
    early_alerts: int
    healthy_alerts: int
    healthy_share: float

    @property
    def merit(self) -> float:
        return self.f1 if self.false_share <= _MOST_FALSE_SHARE else -self.false_share

    def __str__(self) -> str:
        return (
            f"F1 {self.f1:.2f} at {self.false_share:.1%} false alarms; "
            f"{self.onsets_caught}/{self.onsets} onsets within {_ONSET_ROWS} rows; "
            f"{self.early_alerts} alerts before the fault; "
            f"healthy run: {self.healthy_alerts} alerts, {self.healthy_share:.1%} of rows"
        )


def load(clone: Path) -> list[Recording]:
    recordings = []
    for path in sorted(clone.glob("data/*/*.csv")):
        columns = read_columns(path, ";")
        times = np.array([epoch_seconds(text) for text in columns.pop("datetime")])
        faults = spans_of(np.array(columns.pop("anomaly", ()), float) > 0)
        columns.pop("changepoint", None)
        recordings.append(
            Recording(strictly_increasing(times), np.array([*columns.values()], float).T, faults)
        )
    return recordings


def evaluate(recordings: list[Recording], alerts: list[list[Span]]) -> Result:
    faulty: list[bool] = []
    alarmed: list[bool] = []
    healthy_alarmed: list[bool] = []
    caught = onsets = early = healthy_alerts = 0
    for recording, spans in zip(recordings, alerts, strict=True):
        mask = mask_of(spans, len(recording))
        if not recording.faults:
            healthy_alarmed += mask.tolist()
            healthy_alerts += len(spans)
            continue
        faulty += mask_of(recording.faults, len(recording))[_FIRST_SCORED_ROW:].tolist()
        alarmed += mask[_FIRST_SCORED_ROW:].tolist()
        delays = [start - recording.faults[0][0] for start, _ in spans]
        caught += any(0 <= delay <= _ONSET_ROWS for delay in delays)
        early += sum(delay < 0 for delay in delays)
        onsets += 1
    truth, said = np.array(faulty, bool), np.array(alarmed, bool)
    return Result(
        f1=_share(2 * np.sum(truth & said), truth.sum() + said.sum()),
        false_share=_share(np.sum(~truth & said), np.sum(~truth)),
        onsets_caught=caught,
        onsets=onsets,
        early_alerts=early,
        healthy_alerts=healthy_alerts,
        healthy_share=_share(sum(healthy_alarmed), len(healthy_alarmed)),
    )


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0
