"""What happens to one stream's forecast when a reading arrives."""

import math
from typing import Annotated

from streamcast.compiler.jit import Floats, Int32, State, kernel
from streamcast.forecast.algebraic.forecasts import (
    AlgebraicWork,
    Choice,
    Tuning,
    algebraic_forecasts,
    follow_regime,
)
from streamcast.forecast.band import MIN_ERRORS, Band, calibrate, note_step
from streamcast.forecast.blend.auto import TERMS, Blend, blend_forecast
from streamcast.forecast.blend.signal import Signal, SignalWork, bridge_gap, distance_outside, extend, restart
from streamcast.forecast.blend.timetable import SHORTEST_INTERVAL
from streamcast.forecast.profile import ForecastProfile
from streamcast.forecast.window import Window, push, selection_due
from streamcast.model.samples import LARGEST
from streamcast.prepare.clock import Clock
from streamcast.prepare.totals import Total


# The fields of a forecast record. NaN stands for null.
class Outcome(State):
    value: float
    expected: float
    half_width: float
    delta: float
    next: float
    apis: float
    abppms: float


# An error above δ waits here until the cool-down has passed.
class Breach(State):
    waiting: bool
    drifted: bool  # the drift trigger called for it, not δ
    cooldown: Int32
    error: float
    delta: float
    before: Choice


class Wild(State):
    waiting: bool
    was_spike: bool
    value: float


class Model(State):
    latest: Outcome
    selected: bool  # the latest reading called for a selection
    reselected: bool  # and did so because of a breach
    outdated: bool  # the choice was made under other settings
    stand_in: bool  # the forecast is the last value, because the method gave none
    reselections: int
    choice: Choice
    tuning: Tuning
    breach: Breach
    band: Band
    observed: float  # the latest reading as a value of the signal, wild or not
    error: float  # in the signal's units where the method forecasts the signal
    expected_signal: float
    apis: float  # forecasts of the signal
    abppms: float
    wild: Wild
    window: Window
    blend: Blend
    signal: Signal


class ModelWork(State):
    time: float  # of the reading, by the plant's clock; NaN where that is of no use
    next_time: float
    algebraic: AlgebraicWork
    signal: SignalWork
    terms: Annotated[Floats, TERMS]


# In ranges of the stream. An absurd value is not even followed for one reading.
_WILD = 10
_ABSURD = 1000
_MOST_MISSED = 1e9


@kernel
def _reselection_due(breach: Breach, error: float, delta: float, profile: ForecastProfile) -> bool:
    if profile.adapts and abs(error) > delta and not breach.waiting:
        breach.waiting, breach.error, breach.delta = True, error, delta
        breach.drifted = False
    breach.cooldown = max(breach.cooldown - 1, 0)
    if not breach.waiting or breach.cooldown > 0:
        return False
    breach.waiting, breach.cooldown = False, profile.cooldown
    return True


@kernel
def _forecast_window(
    model: Model, window: Window, profile: ForecastProfile, work: ModelWork
) -> tuple[float, float]:
    model.selected = model.reselected or model.outdated or selection_due(window.count, profile.window)
    model.outdated = False
    follow_regime(model.tuning, window.count, model.reselected, profile.cooldown)
    return algebraic_forecasts(window, model.choice, model.tuning, model.selected, profile, work.algebraic)


@kernel
def _learn(model: Model, value: float, profile: ForecastProfile, work: ModelWork) -> None:
    extend(model.signal, value, work.signal)
    if profile.blends:
        model.apis, model.abppms = _forecast_window(model, model.signal.window, profile, work)
        blend_forecast(
            model.blend, model.signal, model.apis, model.abppms, work.time, work.next_time, work.terms
        )


@kernel
def _learn_unless_wild(model: Model, value: float, profile: ForecastProfile, work: ModelWork) -> float:
    """Learn a value of the signal, unless it is wild. Returns what the blend expects next.

    A wild value waits for the next: if that is wild too, the level has moved, and both are learned.
    """
    wild, outside = model.wild, distance_outside(model.signal, value)
    if wild.waiting:
        wild.waiting, wild.was_spike = False, outside <= _WILD
        _learn(model, model.signal.analogue.level if wild.was_spike else wild.value, profile, work)
    elif outside > _WILD:
        wild.waiting, wild.value = True, value
        if model.reselected and profile.blends:
            _forecast_window(model, model.signal.window, profile, work)
        return float(model.blend.forecast if wild.was_spike or outside > _ABSURD else value)
    _learn(model, value, profile, work)
    return float(model.blend.forecast)


@kernel
def _signal_value(model: Model, value: float, total: Total) -> float:
    signal = model.signal
    if total.switched:
        restart(signal)
        model.wild.waiting = False
    if total.active and math.isnan(total.rate):
        return float(signal.analogue.level if signal.window.count else 0.0)
    return total.rate if total.active else value


@kernel
def update_model(
    model: Model, reading: float, total: Total, clock: Clock, profile: ForecastProfile, work: ModelWork
) -> None:
    """Hold the reading against the forecast made for it, learn it, and forecast the next."""
    usual = clock.cadence if clock.timed and clock.cadence > 0 else 1.0
    work.time = clock.time + clock.offset if usual >= SHORTEST_INTERVAL else math.nan
    work.next_time = work.time + usual
    latest, band, window = model.latest, model.band, model.window
    value = min(max(reading, -LARGEST), LARGEST)
    previous = window.values[-1] if window.count else value
    latest.value = reading
    latest.expected = latest.next if window.count else math.nan
    latest.half_width = band.half_width if band.count >= MIN_ERRORS else math.nan
    latest.delta = latest.half_width if math.isnan(profile.delta) else profile.delta
    model.observed = _signal_value(model, value, total)
    # Under `auto`, a total's reset is no fault of the forecast.
    excused = total.reset and profile.blends
    model.error = 0.0 if excused else value - latest.expected
    note_step(band, previous, value)
    if not (math.isnan(model.error) or excused):
        calibrate(band, model.error, profile)
    push(window, value)

    model.reselected = _reselection_due(model.breach, model.error, latest.delta, profile)
    if model.reselected:
        before, choice = model.breach.before, model.choice
        before.rank, before.degree, before.smoothing = choice.rank, choice.degree, choice.smoothing
        model.reselections += int(profile.uses_apis) + int(profile.uses_bernstein)

    if profile.blends and total.active and model.signal.window.count and not excused:
        # An uneven interval spoils the forecast of a total, but says nothing about its rate.
        model.error = model.observed - model.expected_signal
    if clock.timed and clock.since_gap == 0:
        missed = min(max(clock.elapsed / usual - 1, 0.0), _MOST_MISSED)
        bridge_gap(model.signal, round(missed), work.signal)
    blended = model.expected_signal = _learn_unless_wild(model, model.observed, profile, work)
    latest.next = latest.apis = latest.abppms = math.nan
    if profile.blends:
        base, scale = (value, usual) if total.active else (0.0, 1.0)
        latest.next = base + scale * blended
        latest.apis, latest.abppms = base + scale * model.apis, base + scale * model.abppms
    else:
        apis, abppms = _forecast_window(model, window, profile, work)
        latest.next = apis if profile.uses_apis else abppms
