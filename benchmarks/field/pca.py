"""The peer: a PCA monitor with Hotelling's T² and the squared residual, as in process control textbooks.

It is given help that streamcast is not: it trains on rows that the labels say are healthy.
"""

import numpy as np

from benchmarks.alerts.recording import Recording, Span, spans_of
from benchmarks.field.scoring import evaluate

_VARIANCE_KEPT = 0.9
_SMOOTHING = 10
_THRESHOLDS = np.geomspace(1, 300, 26)


def _excess(recording: Recording) -> np.ndarray:
    """The larger of the two statistics, as a multiple of its highest value in training."""
    healthy = recording.faults[0][0] if recording.faults else len(recording)
    trained = max(healthy // 2, 2)
    present = ~np.isnan(recording.values)
    latest = np.maximum.accumulate(np.where(present, np.arange(len(recording))[:, None], 0))
    values = np.take_along_axis(recording.values, latest, 0)[:, present[:trained].any(axis=0)]
    centre, scale = np.nanmean(values[:trained], axis=0), np.nanstd(values[:trained], axis=0)
    points = np.nan_to_num(values - centre) / np.where(scale > 1e-12, scale, 1)
    variances, axes = np.linalg.eigh(points[:trained].T @ points[:trained] / trained)
    kept = np.cumsum(variances) > (1 - _VARIANCE_KEPT) * variances.sum()
    squares = (points @ axes) ** 2
    statistics = (squares[:, kept] / variances[kept]).sum(axis=1), squares[:, ~kept].sum(axis=1)
    smoothed = [np.convolve(each, np.ones(_SMOOTHING))[: len(each)] for each in statistics]
    return np.max([each / max(each[:trained].max(), 1e-9) for each in smoothed], axis=0)


def _alerts(excess: np.ndarray, threshold: float) -> list[Span]:
    """Each stays open until the statistic has been under the threshold for a while."""
    return spans_of(np.convolve(excess > threshold, np.ones(_SMOOTHING))[: len(excess)] > 0)


def left_out(sets: dict[str, list[Recording]]) -> dict[str, list[list[Span]]]:
    """Each set's alerts, at the threshold that is best for the other sets."""
    excess = {name: [_excess(each) for each in recordings] for name, recordings in sets.items()}
    tried = [{name: [_alerts(each, at) for each in excess[name]] for name in sets} for at in _THRESHOLDS]
    scores = np.array([[evaluate(sets[name], alerts[name]).score for name in sets] for alerts in tried])
    others = scores.sum(axis=1, keepdims=True) - scores
    return {name: tried[best][name] for name, best in zip(sets, others.argmax(axis=0), strict=True)}
