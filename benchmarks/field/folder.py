"""Reads a folder of labelled recordings.

`labels.json` maps each CSV file's path to its faults, as [first row, last row] counted from 0. The
first level of the path names the data set. A file has a `timestamp` or `step` column, or neither,
and then a column for each sensor.
"""

import json
from pathlib import Path

import numpy as np

from benchmarks.alerts.recording import Recording, epoch_seconds, read_columns, strictly_increasing

_START = 1_700_000_000


def load(folder: Path, steps: dict[str, float]) -> dict[str, list[Recording]]:
    """`steps` gives the seconds between rows for sets that have no times; the default is 1."""
    sets: dict[str, list[Recording]] = {}
    for path, faults in sorted(json.loads((folder / "labels.json").read_text()).items()):
        name, columns = path.split("/")[0], read_columns(folder / path, ",")
        columns.pop("step", None)
        stamps = columns.pop("timestamp", None)
        values = np.array([[cell or "nan" for cell in column] for column in columns.values()], float).T
        if stamps:
            times = strictly_increasing(np.array([epoch_seconds(text) for text in stamps]))
        else:
            times = _START + steps.get(name, 1.0) * np.arange(len(values))
        sets.setdefault(name, []).append(Recording(times, values, [(a, b + 1) for a, b in faults]))
    return sets
