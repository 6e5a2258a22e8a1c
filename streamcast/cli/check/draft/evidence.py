"""What a long recording shows of how streams move together."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from streamcast.cli.check.draft.traces import Trace, aligned_traces

Floats: TypeAlias = NDArray[np.float64]
Ticks: TypeAlias = NDArray[np.bool_]

_FEWEST_TICKS = 200
_FEWEST_IN_STATE = 10
# Comparing every stream with every other takes the square of this.
_MOST_COMPARED = 3000
# The mean correlation at which streams are taken for one machine's.
_TOGETHER = 0.5
# A sensor rests while it is under this share of its usual high.
_AT_REST = 0.15


class Evidence:
    """Knows nothing if the recording is short. A stream of states holds their numbers."""

    def __init__(self, traces: Mapping[str, Trace]) -> None:
        table = aligned_traces(list(traces.values())) if traces else np.empty((0, 0))
        self.series: dict[str, Floats] = {
            name: row
            for name, row in zip(traces, table, strict=True)
            if np.isfinite(row).sum() >= _FEWEST_TICKS and np.nanmax(row) > np.nanmin(row)
        }

    def known(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if name in self.series]

    def likeness(self, names: Sequence[str]) -> Floats | None:
        """Correlations of changes, which the seasons hardly touch, and of levels, which show stops."""
        if not 2 <= len(names) <= _MOST_COMPARED:
            return None
        changes = np.array([_standard(np.diff(self.series[name])) for name in names])
        levels = np.array([_standard(self.series[name]) for name in names])
        return np.asarray((changes @ changes.T + levels @ levels.T) / 2)

    def clusters(self, names: Sequence[str], likeness: Floats) -> list[list[str]]:
        from scipy.cluster.hierarchy import fcluster, linkage  # type: ignore[import-untyped]

        distances = np.maximum(1 - likeness[np.triu_indices(len(names), 1)], 0)
        numbers = fcluster(linkage(distances, "average"), 1 - _TOGETHER, "distance")
        return [list(compress(names, numbers == each)) for each in np.unique(numbers)]

    def correlation(self, one: str, other: str, when: Ticks | None = None) -> float:
        return float(_standard(self._at(one, when)) @ _standard(self._at(other, when)))

    def explains(self, state: str, sensor: str, when: Ticks | None = None) -> float:
        """The share of a sensor's variance that lies between the states."""
        _, numbers, counts = np.unique(self._at(state, when), return_inverse=True, return_counts=True)
        return float((np.bincount(numbers, _standard(self._at(sensor, when))) ** 2 / counts).sum())

    def _at(self, name: str, when: Ticks | None) -> Floats:
        return self.series[name] if when is None or when.sum() < _FEWEST_TICKS else self.series[name][when]

    def resting(self, when: Ticks, sensors: Sequence[str]) -> int:
        """How many of the sensors are near zero at these ticks, and well above it at the others."""
        if min(when.sum(), (~when).sum()) < _FEWEST_IN_STATE:
            return 0
        sizes = np.abs(np.nan_to_num([self.series[name] for name in sensors])).reshape(-1, len(when))
        highs = np.quantile(sizes[:, ~when], 0.95, axis=1)
        return int((np.quantile(sizes[:, when], 0.75, axis=1) < _AT_REST * highs).sum())

    def rest_level(self, name: str) -> float | None:
        """A level between standstill and running, if the stream is seldom in between."""
        values = self.series[name][np.isfinite(self.series[name])]
        level = _AT_REST * float(np.quantile(values, 0.95))
        is_clear = (values < level / 2).mean() > max(0.02, 5 * (np.abs(values - level) <= level / 2).mean())
        return float(f"{level:.1g}") if level > 0 and is_clear else None


def _standard(values: Floats) -> Floats:
    """Of mean 0 and length 1, with error codes clipped and gaps at the mean."""
    if not (is_known := np.isfinite(values)).any():
        return np.zeros(len(values))
    clipped = np.clip(values, *np.quantile(values[is_known], (0.002, 0.998)))
    centred = np.where(is_known, clipped - clipped[is_known].mean(), 0.0)
    return np.asarray(centred / (np.linalg.norm(centred) or 1.0))
