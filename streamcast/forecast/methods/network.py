"""A feed-forward net on a tapped delay line, trained by Levenberg-Marquardt.

It sees the delayed values as distances from the latest, in typical steps, and gives the next step.
So it works at any level, and a net that has learned nothing repeats the last value.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from streamcast.compiler.jit import Floats

HIDDEN = 7
_FIRST_DAMPING = 1.0
# Penalties on squared weights, for each unit of mean squared error: for noisy series, and for clean ones.
_FIRM = 20.0
_LIGHT = 0.5
# Every fourth pattern is held out at first. The light penalty must cut their squared error to this share.
_HELD_OUT = 4
_CLEARLY_BETTER = 0.5
_LEAST_DECAY = 1e-3
_LARGEST_INPUT = 10.0
_LARGEST_TARGET = 4.0


def weight_count(delays: int) -> int:
    """Each hidden neuron has a weight for each older value, a bias, and a weight in the output."""
    return HIDDEN * (delays + 1)


def _inputs(lines: Floats, scale: float) -> Floats:
    """The latest value's own place carries the bias."""
    inputs = np.clip(lines - lines[:, -1:], -_LARGEST_INPUT * scale, _LARGEST_INPUT * scale) / scale
    inputs[:, -1] = 1.0
    return inputs


def respond(weights: Floats, inputs: Floats) -> tuple[Floats, Floats]:
    """The outputs and the hidden activations for each row of inputs."""
    hidden = np.tanh(inputs @ weights[HIDDEN:].reshape(HIDDEN, -1).T)
    return hidden @ weights[:HIDDEN], hidden


def jacobian(weights: Floats, inputs: Floats, hidden: Floats) -> Floats:
    slopes = (1 - hidden**2) * weights[:HIDDEN]
    return np.hstack([hidden, (slopes[:, :, None] * inputs[:, None, :]).reshape(len(inputs), -1)])


def levenberg_marquardt(
    weights: Floats, inputs: Floats, targets: Floats, iterations: int, penalty: float
) -> Floats:
    """Minimise the squared errors plus a penalty on the weights that shrinks as the fit improves.

    There are more weights than patterns, so without the penalty the net would learn the noise by heart.
    """
    damping, identity = _FIRST_DAMPING, np.eye(len(targets))
    outputs, hidden = respond(weights, inputs)
    errors = targets - outputs
    for _ in range(iterations):
        decay = max(penalty * float(errors @ errors) / len(errors), _LEAST_DECAY)
        slopes, ridge = jacobian(weights, inputs, hidden), decay + damping
        descent = errors @ slopes - decay * weights
        # (JᵀJ + ridge)⁻¹ through the smaller matrix JJᵀ.
        explained = np.linalg.solve(slopes @ slopes.T + ridge * identity, slopes @ descent)
        trial = weights + (descent - explained @ slopes) / ridge
        outputs, trial_hidden = respond(trial, inputs)
        trial_errors = targets - outputs
        if trial_errors @ trial_errors + decay * (trial @ trial) < errors @ errors + decay * (
            weights @ weights
        ):
            weights, hidden, errors, damping = trial, trial_hidden, trial_errors, damping / 3
        else:
            damping = 4 * ridge
    return weights


class Network(NamedTuple):
    weights: Floats
    # The typical step; 0 for a series that never moved.
    scale: float

    def forecast(self, series: Floats) -> float:
        if not self.scale:
            return float(series[-1])
        line = series[None, 1 - len(self.weights) // HIDDEN :]
        return float(series[-1] + self.scale * respond(self.weights, _inputs(line, self.scale))[0][0])

    def continued(self, series: Floats, steps: int) -> Floats:
        """The series with further values, each forecast from those before."""
        longer = np.append(series, np.empty(steps))
        for end in range(len(series), len(longer)):
            longer[end] = self.forecast(longer[:end])
        return longer


def train(series: Floats, delays: int, patterns: int, iterations: int, seed: int) -> Network:
    """Fit the newest patterns of a series, from the same small random weights each time."""
    rows = sliding_window_view(series, delays + 1)[-patterns:]
    steps = rows[:, -1] - rows[:, -2]
    if not (scale := float(np.abs(steps).mean())) > 1e-300:
        return Network(np.zeros(weight_count(delays)), 0.0)
    start = np.random.default_rng(seed).normal(0, 0.3 / delays**0.5, weight_count(delays))
    targets = np.clip(steps / scale, -_LARGEST_TARGET, _LARGEST_TARGET)
    inputs, kept = _inputs(rows[:, :-1], scale), np.arange(len(rows))[::-1] % _HELD_OUT > 0
    first_part = 2 * iterations // 3
    firm, light = (
        levenberg_marquardt(start, inputs[kept], targets[kept], first_part, each) for each in (_FIRM, _LIGHT)
    )
    firm_loss, light_loss = (
        np.mean((respond(each, inputs[~kept])[0] - targets[~kept]) ** 2) for each in (firm, light)
    )
    weights, penalty = (light, _LIGHT) if light_loss < _CLEARLY_BETTER * firm_loss else (firm, _FIRM)
    return Network(levenberg_marquardt(weights, inputs, targets, iterations - first_part, penalty), scale)
