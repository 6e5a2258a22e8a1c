"""Says what kind of fault set an alert off, and when it began, from the stream's recent past."""

from typing import NamedTuple

import numpy as np

from streamcast.detect import channels
from streamcast.detect.envelope import DOWN
from streamcast.detect.evidence import STUCK
from streamcast.jit import Floats, Struct, Table

_LOOK_BACK = 400
_SHORTEST_DRIFT = 10
_LEVELS = (channels.FAST, channels.MEDIUM, channels.SLOW)


class Diagnosis(NamedTuple):
    kind: str
    # How many readings before the latest it began.
    age: int
    # The signed change of level; for noise, the ratio of the scatter to its usual size.
    size: float
    usual: float


def _recent(model: Struct, latest: float) -> Floats:
    history = model["signal"]["history"]
    stored = history["values"][: history["length"]].astype(float) * history["unit"] + history["anchor"]
    return np.append(stored, latest) if model["wild"]["waiting"] else stored


def _reference(values: Floats, lags: Table, usual: float, lasting: bool) -> Floats:
    """What the newest values would normally have been."""
    if len(lags := lags[lags < len(values) - 16]):
        # Short lags have already learned a slow fault.
        lags = lags[lags >= np.median(lags)]
        count = min(_LOOK_BACK, len(values) - lags.max())
        return np.median([values[-count - lag : -lag] for lag in lags], axis=0)
    return np.full(min(_LOOK_BACK, len(values)), usual) if lasting else np.full(48, np.median(values[-48:]))


def _fits(newest_first: Floats) -> dict[str, Floats]:
    """Twice the log-likelihood gained by a change that began 1, 2, ... readings ago."""
    lengths = np.arange(1, len(newest_first) + 1)
    sums, power = np.cumsum(newest_first), np.maximum(np.cumsum(newest_first**2) / lengths, 1.0)
    return {
        "shift": sums**2 / lengths,
        "drift": np.cumsum(sums) ** 2 / np.cumsum(lengths**2.0) * (lengths >= _SHORTEST_DRIFT),
        "noise": lengths * (power - 1 - np.log(power)),
    }


def _scatter(residuals: Floats, cyclic: bool) -> float:
    """A machine that is off for much of its cycle has a median that says nothing of its noise when on."""
    median, high = np.quantile(np.abs(residuals), [0.5, 0.85])
    return float(max(1.48 * median, 0.69 * high * cyclic))


def diagnose(state: Struct) -> Diagnosis:
    watch, model = state["watch"], state["model"]
    channel, side = int(watch["verdict"]["channel"]), int(watch["verdict"]["side"])
    usual, cycle = float(watch["envelopes"]["centre"][channels.VALUE]), model["signal"]["cycle"]
    if channel == STUCK:
        return Diagnosis("stuck", int(watch["steps"]["run"]), 0.0, usual)
    offset = float(watch["views"]["now"][channel] - watch["envelopes"]["centre"][channel])
    if channel == channels.RELATION:
        return Diagnosis("relation", 8, offset, usual)
    if channel == channels.NOISE and side == DOWN:
        return Diagnosis("pattern", 32, 0.0, usual)
    values = _recent(model, float(state["seen"]["value"]))
    # The history has had its wild values replaced.
    values[-2] = watch["views"]["earlier"][channels.FAST, 1]
    # What came before a gated machine's last start was not judged.
    restarted, cyclic = state["start"] > 0, bool(state["seen"]["period"])
    values = values[-state["running_for"] :] if restarted else values
    lags = cycle["lags"][: cycle["used"] if cyclic else 0]
    reference = _reference(values, lags, usual, restarted or channel in _LEVELS)[-len(values) :]
    residuals = (values[-len(reference) :] - reference)[::-1]
    scatter = _scatter(residuals[len(residuals) // 2 :], cyclic)
    if restarted:
        scatter = min(scatter, watch["envelopes"]["deviation"][channels.VALUE])
    scatter = max(scatter, state["seen"]["blur"])
    fits = _fits(np.clip(residuals / scatter, -1e6, 1e6))
    if channel in _LEVELS:
        del fits["noise"]
    kind = max(fits, key=lambda name: fits[name].max())
    age = int(fits[kind].argmax())
    expected = reference[-age - 1 :]
    if cyclic and age >= 2 and values[-age - 1 :].std() < 0.5 * expected.std() > scatter:
        return Diagnosis("pattern", age, 0.0, usual)
    if age == 0 or (age < 3 and (kind == "noise" or abs(residuals[0]) < abs(residuals[age]) / 2)):
        age = int(np.abs(residuals[: age + 1]).argmax())
        return Diagnosis("spike", age, float(residuals[age]), float(reference[-1 - age]))
    if kind == "noise":
        ratio = float(np.abs(residuals[: age + 1]).mean()) * 1.25 / scatter
        return Diagnosis("pattern" if channel == channels.CYCLE else "noise", age, ratio, usual)
    newest = residuals[: age + 1] if kind == "shift" else residuals[: age // 4 + 1]
    return Diagnosis(kind, age, float(newest.mean()), float(expected.mean()))
