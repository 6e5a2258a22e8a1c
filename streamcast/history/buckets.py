"""Readings summed up over stretches of time, and how such summaries merge."""

import numpy as np

from streamcast.compiler.jit import Table

# Both layouts are stored, so a change needs a new format in `database.py`.
READING = np.dtype(
    [("stream", "<u4"), ("time", "<f8"), ("value", "<f8"), ("normal_low", "<f8"), ("normal_high", "<f8")]
)
# `time` is that of the first reading, and `span` reaches to the last.
BUCKET = np.dtype(
    [
        ("time", "<f8"),
        ("span", "<f4"),
        ("count", "<f4"),
        ("mean", "<f8"),
        ("low", "<f8"),
        ("high", "<f8"),
        ("normal_low", "<f8"),
        ("normal_high", "<f8"),
    ]
)


def as_buckets(readings: Table) -> Table:
    """One for each reading."""
    buckets = np.empty(len(readings), BUCKET)
    buckets["span"], buckets["count"] = 0, 1
    buckets["mean"] = buckets["low"] = buckets["high"] = readings["value"]
    for name in ("time", "normal_low", "normal_high"):
        buckets[name] = readings[name]
    return buckets


def from_bytes(parts: list[bytes], dtype: np.dtype[np.void] = BUCKET) -> Table:
    return np.frombuffer(b"".join(parts), dtype)


def joined(*tables: Table) -> Table:
    """Quicker than `np.concatenate`, which compares and copies field by field."""
    return from_bytes([each.tobytes() for each in tables], tables[0].dtype)


def run_starts(keys: Table) -> Table:
    """Where each run of equal keys begins."""
    changes = np.ones(len(keys), bool)
    changes[1:] = keys[1:] != keys[:-1]
    return np.flatnonzero(changes)


def merged(buckets: Table, starts: Table) -> Table:
    """One bucket for each run that begins at these positions."""
    if len(starts) == len(buckets):
        return buckets
    result, counts = np.empty(len(starts), BUCKET), buckets["count"].astype(np.float64)
    result["time"] = np.minimum.reduceat(buckets["time"], starts)
    result["span"] = np.maximum.reduceat(buckets["time"] + buckets["span"], starts) - result["time"]
    result["count"] = totals = np.add.reduceat(counts, starts)
    # The normal range takes in every mode that the machine was in, as `low` and `high` do.
    for name in ("low", "normal_low"):
        result[name] = np.fmin.reduceat(buckets[name], starts)
    for name in ("high", "normal_high"):
        result[name] = np.fmax.reduceat(buckets[name], starts)
    # Shares, not sums, so that huge values do not overflow.
    shares = counts / np.repeat(totals, np.diff(starts, append=len(buckets)))
    mean = np.add.reduceat(buckets["mean"] * shares, starts)
    result["mean"] = np.minimum(np.maximum(mean, result["low"]), result["high"])
    return result


def coarsened(buckets: Table, seconds: float) -> Table:
    """Neighbours that begin in the same stretch of this length become one; with 0, none do."""
    return merged(buckets, run_starts(buckets["time"] // seconds)) if seconds else buckets


def by_time(buckets: Table) -> Table:
    return buckets.take(np.argsort(buckets["time"], kind="stable"))
