"""A labelled recording, and stretches of its rows."""

import csv
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeAlias

import numpy as np

# Rows from the first up to, but not including, the second.
Span: TypeAlias = tuple[int, int]


@dataclass
class Recording:
    """`values` has a row for each time and a column for each sensor."""

    times: np.ndarray
    values: np.ndarray
    faults: list[Span]

    def __len__(self) -> int:
        return len(self.times)


def read_columns(path: Path, delimiter: str) -> dict[str, tuple[str, ...]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        header, *rows = filter(None, csv.reader(file, delimiter=delimiter))
    return dict(zip(header, zip(*rows, strict=True), strict=True))


def epoch_seconds(text: str) -> float:
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def strictly_increasing(times: np.ndarray) -> np.ndarray:
    """Each time at least a second after the one before: some files repeat an hour."""
    rows = np.arange(len(times))
    return np.maximum.accumulate(times - rows) + rows


def spans_of(mask: np.ndarray) -> list[Span]:
    """The unbroken runs of true rows."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def mask_of(spans: list[Span], length: int) -> np.ndarray:
    mask = np.zeros(length, bool)
    for start, stop in spans:
        mask[start:stop] = True
    return mask
