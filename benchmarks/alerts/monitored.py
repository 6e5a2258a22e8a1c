"""Plays a recording through the public API, with default settings and names that give nothing away."""

from typing import NamedTuple

import numpy as np

from benchmarks.alerts.recording import Recording, Span, spans_of
from streamcast import Alert, Forecast, Monitor


class Detections(NamedTuple):
    alerts: list[Span]
    # Runs of rows in which some sensor's error exceeded δ.
    breaches: list[Span]


def monitor(recording: Recording) -> Detections:
    watcher = Monitor({"emit": ["forecast", "alert"]})
    sensors = [f"s{column}" for column in range(recording.values.shape[1])]
    alerts: dict[str, Span] = {}
    breached = np.zeros(len(recording), bool)
    for row, (time, values) in enumerate(
        zip(recording.times.tolist(), recording.values.tolist(), strict=True)
    ):
        for record in watcher.feed_asset("machine", dict(zip(sensors, values, strict=True)), time):
            if isinstance(record, Forecast) and record.error is not None and record.delta is not None:
                breached[row] |= abs(record.error) > record.delta
            # Neither benchmark labels the gaps in its recordings.
            elif isinstance(record, Alert) and record.kind != "silence":
                start, _ = alerts.setdefault(record.id, (row, len(recording)))
                if record.state == "resolved":
                    alerts[record.id] = (start, max(row, start + 1))
    return Detections(sorted(alerts.values()), spans_of(breached))
