"""Searches for the detector's constants on some recordings, from a start that knows nothing of any."""

import multiprocessing
from dataclasses import dataclass

import numpy as np

from benchmarks.alerts import nab
from benchmarks.alerts.recording import Recording, Span
from benchmarks.field import guards, scoring
from benchmarks.field.playback import Observed, observe_all, play
from streamcast.detect.tuning import SEARCHED

# Round numbers of the right order, and every view as wide as the others.
_START = dict.fromkeys(SEARCHED, 0.5) | {
    "spread": 0.2,
    "roaming": 0.2,
    "young": 200.0,
    "newness": 0.1,
    "pace": 0.2,
    "lone_roaming": 1.0,
    "roughness": 20.0,
    "crowding": 1.0,
    "together": 1.0,
    "proof": 30.0,
}
_POOL_SPREAD, _STEP = 0.55, 0.25  # of the logarithms
_BROOD = 12
_MOST_BUSY = 0.12
_NAB_POINT, _GUARD_MISTAKE = 0.007, 0.002

# A recording, by its set and its place there.
Key = tuple[str, int]
_GUARDS = ""
# Forked workers find the readings here, which are too large to send.
_observed: dict[Key, Observed] = {}


def _play(task: tuple[np.ndarray, list[Key]]) -> dict[Key, list[Span]]:
    point, keys = task
    return {key: play(_observed[key], _constants(point), with_wear=False) for key in keys}


def _constants(point: np.ndarray) -> dict[str, float]:
    return dict(zip(_START, np.exp(point).tolist(), strict=True))


@dataclass
class Search:
    """The review for wear is too slow to search with, and has no searched constant."""

    sets: dict[str, list[Recording]]
    # The set that is also scored as NAB scores it.
    nab_set: str | None
    pool_size: int
    generations: int

    def __post_init__(self) -> None:
        self.sets = self.sets | {_GUARDS: guards.recordings()}
        self._keys = [(name, i) for name, recordings in self.sets.items() for i in range(len(recordings))]
        _observed.update({(name, i): observe_all(self.sets[name][i]) for name, i in self._keys})
        start = np.log(list(_START.values()))
        _play((start, self._keys[:1]))
        self._workers = multiprocessing.get_context("fork").Pool()
        # Drawn blind, so every search can share it.
        self._pool = start + _POOL_SPREAD * np.random.default_rng(0).normal(size=(self.pool_size, len(start)))
        self._pool_alerts = self._workers.map(_play, [(point, self._keys) for point in self._pool], 1)

    def _merit(self, alerts: dict[Key, list[Span]], keys: list[Key]) -> float:
        merit, results = 0.0, []
        for name in dict.fromkeys(name for name, _ in keys):
            recordings = [self.sets[name][i] for each, i in keys if each == name]
            spans = [alerts[key] for key in keys if key[0] == name]
            if name == _GUARDS:
                merit -= _GUARD_MISTAKE * sum(map(guards.mistakes, recordings, spans))
                continue
            results.append(scoring.evaluate(recordings, spans))
            merit += _NAB_POINT * nab.evaluate(recordings, spans).score if name == self.nab_set else 0.0
        too_busy = sum(max(each.busy - _MOST_BUSY, 0.0) for each in results)
        return merit + float(np.mean([each.score for each in results])) - too_busy / 2

    def without(self, left_out: list[Key]) -> dict[str, float]:
        """An evolution strategy, started from the best of the pool."""
        keys, rng = [key for key in self._keys if key not in left_out], np.random.default_rng(1)

        def best_of(points: np.ndarray, alerts: list[dict[Key, list[Span]]], count: int) -> np.ndarray:
            ranked = np.argsort([-self._merit(each, keys) for each in alerts])[:count]
            return np.average(points[ranked], axis=0, weights=np.log((count + 0.5) / np.arange(1, count + 1)))

        centre = best_of(self._pool, self._pool_alerts, max(self.pool_size // 25, 1))
        for _ in range(self.generations):
            steps = _STEP * rng.normal(size=(_BROOD // 2, len(centre)))
            brood = centre + np.concatenate([steps, -steps])
            centre = best_of(
                brood, self._workers.map(_play, [(each, keys) for each in brood], 1), _BROOD // 2
            )
        return _constants(centre)

    def alerts(self, keys: list[Key], constants: dict[str, float]) -> list[list[Span]]:
        return [play(_observed[key], constants, with_wear=True) for key in keys]
