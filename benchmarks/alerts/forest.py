"""A Random Cut Forest (Guha and others, 2016), given its best threshold in hindsight."""

from collections.abc import Callable

import numpy as np
from krcf import RandomCutForest

from benchmarks.alerts.recording import Recording, Span, spans_of

_SHINGLE = 4
_TREES = 50
_SAMPLE_SIZE = 256
_SCALING_ROWS = 150
# The shares of all rows that the candidate thresholds put in alarm.
_ALARM_SHARES = np.geomspace(1e-5, 0.9, 200)


def anomaly_scores(recording: Recording) -> np.ndarray:
    """Each row is scored before it is learned."""
    # Cuts fall along the widest dimensions, so a sensor's units must not decide its weight.
    opening = recording.values[:_SCALING_ROWS]
    spread = opening.std(axis=0)
    points = (recording.values - opening.mean(axis=0)) / np.where(spread > 1e-12, spread, 1)
    forest = RandomCutForest(
        {
            "dimensions": points.shape[1],
            "shingle_size": _SHINGLE,
            "num_trees": _TREES,
            "sample_size": _SAMPLE_SIZE,
            "output_after": _SCALING_ROWS,
            "random_seed": 0,
        }
    )
    scores = []
    for point in points.tolist():
        scores.append(forest.score(point))
        forest.update(point)
    return np.array(scores)


def alerts_above(scores: list[np.ndarray], threshold: float) -> list[list[Span]]:
    return [spans_of(each > threshold) for each in scores]


def best_threshold(scores: list[np.ndarray], merit: Callable[[list[list[Span]]], float]) -> float:
    """One threshold for all files, chosen on their labels, as NAB does for its own entries."""
    candidates = np.quantile(np.concatenate(scores), 1 - _ALARM_SHARES).tolist()
    return max(candidates, key=lambda threshold: merit(alerts_above(scores, threshold)))
