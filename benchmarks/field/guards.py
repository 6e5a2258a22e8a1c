"""Simulated sensors that any constants must get right, so that a search cannot trade them away.

Recordings are mostly restless machines. These stand for the steady ones, and for plain faults.
"""

import numpy as np
from support.works import STEP, Works

from benchmarks.alerts.recording import Recording, Span

_START = 1_700_000_000
_ROWS, _ONSET = 2000, 1500
# Alerts before this row are a new machine's, and are scored by the recordings.
_GROWN = 500


def _recording(columns: list[np.ndarray], deadline: int | None = None, step: float = 1) -> Recording:
    values = np.column_stack(columns)
    faults = [] if deadline is None else [(_ONSET, _ONSET + deadline + 1)]
    return Recording(_START + step * np.arange(len(values)), values, faults)


def _faults(rng: np.random.Generator) -> list[Recording]:
    row = np.arange(_ROWS)
    after, found = row >= _ONSET, []
    for cycle in (0.0, 10 * np.sin(row / rng.uniform(3, 9))):
        noise = rng.normal(size=_ROWS)
        healthy = cycle + noise
        found += [
            _recording([healthy + 12 * (row == _ONSET)], 1),
            _recording([healthy + 5 * after], 15),
            _recording([healthy + 0.04 * after * (row - _ONSET)], 150),
            _recording([healthy + 2 * noise * after], 40),
            _recording([np.where(after, healthy[_ONSET], healthy)], 40),
        ]
    for width in (5, 30):
        first, *others = rng.normal(size=(width, _ROWS))
        found.append(_recording([first + 5 * after, *others], 30))
    load = np.repeat(rng.uniform(10, 50, _ROWS // 10), 10)
    first, second = load + rng.normal(0, 0.3, (2, _ROWS))
    return [*found, _recording([first, second - 0.2 * (load - 10) * after], 60)]


def _healthy(rng: np.random.Generator, seed: int) -> list[Recording]:
    rows, works = 10_000, Works(60, seed)
    return [
        *(_recording([rng.normal(size=rows // 2)], step=step) for step in (1, 60, 300, 900)),
        _recording([rng.standard_t(5, rows)]),
        _recording([np.cumsum(rng.normal(size=rows))]),
        _recording([works.outdoor + rng.normal(0, 0.1, len(works.day))], step=STEP),
        _recording(list(works.pump().values()), step=STEP),
    ]


def recordings() -> list[Recording]:
    rngs = [np.random.default_rng(seed) for seed in range(3)]
    return [each for seed, rng in enumerate(rngs) for each in (*_faults(rng), *_healthy(rng, seed))]


def mistakes(recording: Recording, alerts: list[Span]) -> int:
    """Faults missed by their deadlines, and false alerts."""
    fired = [start for start, _ in alerts if start >= _GROWN]
    if not recording.faults:
        return len(fired)
    [(onset, deadline)] = recording.faults
    return sum(start < onset for start in fired) + (not any(onset <= start < deadline for start in fired))
