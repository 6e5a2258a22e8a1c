"""Runs APIS and ABPPMS on a stream's window, and makes their choices when a selection is due."""

import math
from typing import Annotated

from streamcast.compiler.jit import Floats, Int32, Single, Singles, State, kernel
from streamcast.config.streams import MAX_RANK, MAX_WINDOW
from streamcast.forecast.algebraic.abppms import select_degree_and_bound, solve_bppms
from streamcast.forecast.algebraic.apis import DEFAULT_BOUND, ApisWork, solve_apis
from streamcast.forecast.algebraic.apis_fitted import (
    READINGS_PER_RANK,
    FitWork,
    extrapolate,
    fit_recurrence,
    leverage_of,
)
from streamcast.forecast.algebraic.hankel import guarded, select_rank
from streamcast.forecast.algebraic.selection import (
    Trials,
    corrected,
    select_average,
    select_bound,
    try_average,
)
from streamcast.forecast.profile import ForecastProfile
from streamcast.forecast.window import Window, mean, normalise

# The recurrence is fitted anew this often, at the rank in force.
_REFIT_EVERY = 12
# Reselections that follow each other without a break for this many readings mark a new regime.
_NEW_REGIME = 16


class Choice(State):
    rank: Int32
    degree: Int32
    smoothing: Int32


class Tuning(State):
    """What a selection settles beside the `Choice`. Moments are counts of the window."""

    reselected_at: int
    unsettled_since: int
    regime_since: int
    fitted: bool  # else APIS solves the paper's square system
    apis_smoothing: Int32
    apis_bound: Single
    bernstein_bound: Single
    coefficients: Annotated[Singles, MAX_RANK]


class AlgebraicWork(State):
    apis: ApisWork
    fit: FitWork
    trials: Trials
    scaled: Annotated[Floats, MAX_WINDOW]


@kernel
def _wide(number: Int32) -> int:
    """As 64 bits, or the kernels that take it would be compiled for both widths."""
    return number + 0


@kernel
def follow_regime(tuning: Tuning, count: int, reselected: bool, cooldown: int) -> None:
    if count == 1 or count < tuning.reselected_at:
        tuning.reselected_at = tuning.unsettled_since = tuning.regime_since = 0
    if reselected:
        if count - tuning.reselected_at > min(cooldown, _NEW_REGIME):
            tuning.unsettled_since = count - 1
        elif count - tuning.unsettled_since >= _NEW_REGIME:
            tuning.regime_since = tuning.unsettled_since
        tuning.reselected_at = count


@kernel
def _fit_apis(
    choice: Choice, tuning: Tuning, select: bool, profile: ForecastProfile, work: AlgebraicWork
) -> None:
    trials, lowest = work.trials, profile.lowest_rank if select else choice.rank
    highest = min(profile.highest_rank, profile.window // 2) if select else lowest
    trials.first = min(highest, trials.count // READINGS_PER_RANK)
    tuning.fitted = trials.first >= lowest
    if not tuning.fitted:
        choice.rank = lowest
        return
    if select or tuning.apis_smoothing == 0:
        tuning.apis_smoothing = select_average(trials, profile.window)
    try_average(trials, _wide(tuning.apis_smoothing))
    choice.rank = rank = fit_recurrence(trials, lowest, tuning.coefficients, work.fit)
    if select:
        tuning.apis_bound = select_bound(trials, leverage_of(tuning.coefficients, rank), math.nan, 1.0)[0]


@kernel
def _apis(scaled: Floats, rank: int, tuning: Tuning, given_bound: float, work: ApisWork) -> float:
    count = len(scaled)
    if tuning.fitted:
        average = mean(scaled[max(count - tuning.apis_smoothing, 0) :])
        extrapolation = extrapolate(scaled, count, average, tuning.coefficients, rank)
        reach = tuning.apis_bound * leverage_of(tuning.coefficients, rank)
        return guarded(corrected(extrapolation, average, reach), average)
    if count < 2 * rank:
        return math.nan
    bound = DEFAULT_BOUND if math.isnan(given_bound) else given_bound
    return solve_apis(scaled[count - 2 * rank :], bound, work)[0]


@kernel
def _select_bernstein(choice: Choice, tuning: Tuning, profile: ForecastProfile, trials: Trials) -> None:
    highest = min(profile.highest_degree, profile.window - 1, trials.count // READINGS_PER_RANK)
    trials.first = max(highest, profile.lowest_degree) + 1
    choice.smoothing = smoothing = select_average(trials, profile.window)
    try_average(trials, smoothing)
    choice.degree, tuning.bernstein_bound = select_degree_and_bound(
        trials, profile.lowest_degree, profile.bound
    )


@kernel
def algebraic_forecasts(
    window: Window,
    choice: Choice,
    tuning: Tuning,
    select: bool,
    profile: ForecastProfile,
    work: AlgebraicWork,
) -> tuple[float, float]:
    """The APIS and ABPPMS forecasts; NaN for one that is not in use or lacks readings."""
    count, trials = min(profile.window, window.count), work.trials
    scaled, is_open = work.scaled[:count], math.isnan(profile.bound)
    low, span = normalise(window.values[MAX_WINDOW - count :], scaled)
    fits = profile.uses_apis and is_open and (select or window.count % _REFIT_EVERY == 0)
    if select or fits:
        trials.count = min(2 * profile.window, MAX_WINDOW, window.count - tuning.regime_since)
        whole = normalise(window.values[MAX_WINDOW - trials.count :], trials.values[: trials.count])[1]
        trials.range_share = min(span / whole, 1e6) if whole > 1e-300 else 0.0
    apis = abppms = math.nan
    if profile.uses_apis:
        tuning.fitted &= is_open
        if fits:
            _fit_apis(choice, tuning, select, profile, work)
        elif select:
            choice.rank = select_rank(scaled, profile.lowest_rank, profile.highest_rank, work.apis.hankel)
        apis = _apis(scaled, _wide(choice.rank), tuning, profile.bound, work.apis)
    if profile.uses_bernstein:
        if select:
            _select_bernstein(choice, tuning, profile, trials)
        if count > choice.degree:
            bound = tuning.bernstein_bound if is_open else profile.bound
            abppms = solve_bppms(scaled, _wide(choice.degree), min(choice.smoothing, count), bound)[0]
    return low + span * apis, low + span * abppms
