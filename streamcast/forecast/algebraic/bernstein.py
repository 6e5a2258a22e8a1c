"""Bernstein extrapolation, and the F-measure that scores a set of corrections.

Lukoseviciute, Baubliene, Howard and Ragulskis, "Bernstein polynomials for adaptive evolutionary
prediction of short-term time series", Applied Soft Computing 65 (2018), sections 3.1 to 3.3,
with the corrections listed in docs/other-methods.md.
"""

from functools import cache
from math import comb

import numpy as np

from streamcast.compiler.jit import Floats

# The paper's α and γ.
CORRECTION_COST = 0.2
RECALL_WEIGHT = 2.0


def basis(degree: int, t: float) -> Floats:
    """The Bernstein basis polynomials of a degree, at t."""
    return np.array([comb(degree, k) * (1 - t) ** (degree - k) * t**k for k in range(degree + 1)])


@cache
def extrapolation_weights(degree: int) -> Floats:
    """Weights on degree + 1 values that give the next, by the improved scheme (Eq. 14)."""
    terms = basis(degree + 1, 1 + 1 / degree)
    weights: Floats = terms[:-1] / (1 - terms[-1])
    return weights


@cache
def _reconstruction_weights(degree: int) -> Floats:
    """Rows that estimate each inner value from the others and the extrapolation (Eq. 19)."""
    rows = []
    for k in range(1, degree):
        terms = basis(degree + 1, k / degree)
        others = np.where(np.arange(degree + 1) == k, 0.0, terms[:-1])
        rows.append((others + terms[-1] * extrapolation_weights(degree)) / (1 - terms[k]))
    return np.array(rows)


def f_measure(values: Floats, corrections: Floats, average: float) -> Floats:
    """The objective (Eqs. 15 to 17) for each row of corrections; lower is better."""
    degree = len(values) - 1
    corrected = values - corrections
    misfit = np.abs(values[1:-1] - corrected @ _reconstruction_weights(degree).T)
    precision = misfit.sum(axis=-1) / max(degree - 2, 1)
    gap = np.abs(average - corrected @ extrapolation_weights(degree))
    recall = CORRECTION_COST * np.abs(corrections).sum(axis=-1) + gap
    balance = RECALL_WEIGHT**2
    measure: Floats = (balance + 1) * precision * recall / np.maximum(balance * precision + recall, 1e-300)
    return measure
