"""Carries what the forecaster of a released format had learned over, where arrays changed size."""

import numpy as np

from streamcast.compiler.jit import Table
from streamcast.forecast.algebraic.abppms import DEFAULT_BOUND
from streamcast.forecast.blend.auto import Member
from streamcast.forecast.blend.history import DEPTH
from streamcast.forecast.blend.recurrence import Recurrence
from streamcast.forecast.model import Model

# For each of today's members and finalists, the former one whose record it takes over.
_MEMBERS = [*range(Member.LONG_ANALOGUE), Member.ANALOGUE.value, Member.ANALOGUE_STEP.value]
_FINALISTS = [0, 1, 1]
# The former places of the recurrence's terms that remain. They come first.
_TERMS = [*range(8), 8, 10, 12, 13, 14, 15]
# A new term starts as if this many readings had shown it to be of no use.
_PRIOR_READINGS = 50.0


def _carry_recurrence(fit: Recurrence, old: Table) -> None:
    kept = len(_TERMS)
    np.fill_diagonal(fit.gram, _PRIOR_READINGS)
    fit.gram[:kept, :kept] = old["gram"][np.ix_(_TERMS, _TERMS)]
    for name in ("terms", "moments", "weights"):
        getattr(fit, name)[:kept] = old[name][_TERMS]


def carry_model(model: Model, old: Table) -> None:
    """Of format 1."""
    blend = model.blend
    model.tuning.bernstein_bound = DEFAULT_BOUND
    for name, places in (("panel", _MEMBERS), ("finalists", _FINALISTS)):
        panel, saved = getattr(blend, name), old["blend"][name]
        for field in ("forecasts", "short_losses", "long_losses", "weights"):
            getattr(panel, field)[:] = saved[field][places]
        panel.weights[len(saved["weights"]) :] = 0
    _carry_recurrence(blend.recurrence, old["blend"]["recurrence"])
    np.fill_diagonal(blend.correction.gram, _PRIOR_READINGS)


def carry_history(model: Model, old: Table) -> None:
    """Formats 1 and 2 kept more values. The newest stay, and the lags that still fall among them."""
    history = model.signal.history
    values = old["signal"]["history"]["values"][: history.length][-DEPTH:]
    history.length, history.values[: len(values)] = len(values), values
    cycle = model.signal.cycle
    lags = [lag for lag in cycle.lags[: cycle.used] if lag < DEPTH]
    cycle.used, cycle.lags[: len(lags)] = len(lags), lags
