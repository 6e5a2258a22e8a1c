"""The H-spectrum: the roots of the linear recurrence that a series obeys.

Palivonaite and Ragulskis, Neurocomputing 127 (2014), sections 2 and 3.3. From 2m values this is
their definition; from more, the same Hankel system is solved by least squares, which calms noise.
"""

import cmath
import math

import msgspec
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from streamcast.analysis.series import known, to_unit_size
from streamcast.compiler.jit import Floats

_LONGEST = 200
_HIGHEST_RANK = 14
_DRAWS = 100
# By default a perturbation moves each value by about this share of the range, as APIS may.
_PERTURBATION = 0.02
# Relative to the largest value, anything smaller is rounding error.
_EXACT = 1e-12
# A repeated real root splits by rounding into a pair that turns slower than this, in radians a reading.
_LEAST_ANGLE = 1e-4


class Root(msgspec.Struct, frozen=True):
    """One component of a series. `period` is in readings, and `growth` is a share per reading."""

    real: float
    imaginary: float
    period: float | None
    growth: float


class Spectrum(msgspec.Struct, frozen=True):
    """The roots, longest-lived first, and where perturbations of norm `epsilon` move them."""

    rank: int
    roots: list[Root]
    epsilon: float
    pseudospectrum: list[tuple[float, float]]


def _fit(values: Floats, rank: int) -> Floats:
    """The recurrence's coefficients, oldest value first, for each series along the last axis."""
    hankel = sliding_window_view(values, rank + 1, axis=-1)
    return (np.linalg.pinv(hankel[..., :-1], _EXACT / 100) @ hankel[..., -1:])[..., 0]


def _roots(values: Floats, rank: int) -> NDArray[np.complex128]:
    companion = np.zeros((*values.shape[:-1], rank, rank)) + np.eye(rank, k=1)
    companion[..., -1, :] = _fit(values, rank)
    return np.linalg.eigvals(companion).astype(np.complex128)


def _choose_rank(values: Floats) -> int:
    """By the Bayesian information criterion, with every rank judged on the same values."""
    highest = min(_HIGHEST_RANK, len(values) // 3)
    judged = len(values) - highest

    def criterion(rank: int) -> float:
        used = values[highest - rank :]
        misfit = used[rank:] - sliding_window_view(used[:-1], rank) @ _fit(used, rank)
        return judged * math.log(max(float(np.mean(misfit**2)), _EXACT**2)) + rank * math.log(judged)

    return min(range(1, highest + 1), key=criterion)


def _as_root(root: complex) -> Root:
    angle = abs(cmath.phase(root)) if root else 0.0
    return Root(root.real, root.imag, math.tau / angle if angle > _LEAST_ANGLE else None, abs(root) - 1)


def h_spectrum(
    values: ArrayLike, *, rank: int | None = None, epsilon: float | None = None, seed: int = 0
) -> Spectrum | None:
    """The H-spectrum and ε-pseudospectrum of the last 200 values; None if they are too few or constant.

    >>> spectrum = h_spectrum([-1, 1, 2] * 2, rank=3)
    >>> {root.period and round(root.period, 6) for root in spectrum.roots} == {None, 3.0}
    True
    """
    if rank is not None and not 1 <= rank <= _LONGEST // 2:
        raise ValueError(f"rank must lie between 1 and {_LONGEST // 2}, not {rank}")
    if epsilon is not None and not 0 <= epsilon < math.inf:
        raise ValueError(f"epsilon must be a number from 0 up, not {epsilon}")
    scaled, size = to_unit_size(known(values)[-_LONGEST:])
    if len(scaled) < (2 * rank if rank else 6) or np.ptp(scaled) <= _EXACT:
        return None
    rank = rank or _choose_rank(scaled)
    if epsilon is None:
        epsilon = size * _PERTURBATION * float(np.ptp(scaled)) * math.sqrt(len(scaled))
    directions = np.random.default_rng(seed).uniform(-1, 1, (_DRAWS, len(scaled)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    moved = _roots(scaled + directions * (epsilon / size), rank).ravel().tolist()
    roots = sorted(_roots(scaled, rank).tolist(), key=lambda root: (-abs(root), -root.imag))
    return Spectrum(rank, list(map(_as_root, roots)), epsilon, [(root.real, root.imag) for root in moved])
