"""`auto`: an online blend of APIS, ABPPMS and the members that real sensors need.

The members' weighted mean suits smooth signals, and their weighted median suits spiky, stepped
and coarse ones, so those two are blended by skill in turn, with a corrected mean as a third.
"""

import math
from enum import IntEnum
from typing import Annotated

import numpy as np

from streamcast.compiler.jit import Floats, State, kernel
from streamcast.forecast.blend.recurrence import Recurrence, recurrence_step
from streamcast.forecast.blend.signal import Signal
from streamcast.forecast.blend.situations import MEMBERS, Situations, suit_situation
from streamcast.forecast.blend.smoothing import Smoother, Trend, confine, follow_trend, smooth
from streamcast.forecast.blend.timetable import Timetable, expect_surprise
from streamcast.forecast.blend.weighting import Panel, reweigh, weighted_mean, weighted_median
from streamcast.forecast.medians import slide_sorted


class Member(IntEnum):
    NAIVE = 0
    APIS = 1
    ABPPMS = 2
    TREND = 3
    QUICK_RECURRENCE = 4
    RECURRENCE = 5
    FAST_SMOOTHER = 6
    SMOOTHER = 7
    SLOW_SMOOTHER = 8
    MEDIAN = 9
    CYCLE = 10
    SHIFTED_CYCLE = 11
    ANALOGUE = 12
    ANALOGUE_STEP = 13
    LONG_ANALOGUE = 14
    LONG_ANALOGUE_STEP = 15


MEMBER_NAMES = tuple(member.name.lower() for member in Member)
# The recurrence's terms are the last steps, these members, the last error and the timetable's.
_ORDER = 8
_MEMBER_TERMS = np.array([Member.FAST_SMOOTHER, Member.SLOW_SMOOTHER, *range(Member.CYCLE, MEMBERS)])
TERMS = _ORDER + len(_MEMBER_TERMS) + 2
_QUICK_TERMS = 4
_MEMORY = 500
_QUICK_MEMORY = 40
_MEDIAN_LENGTH = 21
# The largest, in usual errors.
_SURPRISE = 3.0


class Blend(State):
    learned: int  # values before the latest; 0 starts afresh
    forecast: float
    panel: Annotated[Panel, Panel.sized(MEMBERS)]
    finalists: Annotated[Panel, Panel.sized(3)]
    situations: Situations
    timetable: Timetable
    fast: Smoother
    medium: Smoother
    slow: Smoother
    cycle_offset: Smoother
    trend: Trend
    ordered: Annotated[Floats, _MEDIAN_LENGTH]
    quick_recurrence: Annotated[Recurrence, Recurrence.sized(_QUICK_TERMS)]
    recurrence: Annotated[Recurrence, Recurrence.sized(TERMS)]
    correction: Annotated[Recurrence, Recurrence.sized(_QUICK_TERMS)]


@kernel
def _running_median(ordered: Floats, recent: Floats, count: int) -> float:
    length = min(count + 1, _MEDIAN_LENGTH)
    if count < _MEDIAN_LENGTH:
        ordered[count] = math.inf
    slide_sorted(ordered[:length], recent[-1 - length] if count >= length else math.inf, recent[-1])
    return float(ordered[length // 2])


@kernel
def _forecast_simply(blend: Blend, signal: Signal) -> None:
    forecasts, count, value, cycle = blend.panel.forecasts, blend.learned, signal.value, signal.cycle
    low, high = signal.low, signal.high
    forecasts[Member.NAIVE.value] = value
    smooth(blend.fast, value, count, 0.3, 1e3)
    smooth(blend.medium, value, count, 0.07, 1.5)
    smooth(blend.slow, value, count, 0.015, 0.8)
    forecasts[Member.FAST_SMOOTHER.value] = confine(blend.fast, low, high)
    forecasts[Member.SMOOTHER.value] = confine(blend.medium, low, high)
    forecasts[Member.SLOW_SMOOTHER.value] = confine(blend.slow, low, high)
    afresh = abs(blend.trend.slope) > high - low
    forecasts[Member.TREND.value] = follow_trend(blend.trend, value, 0 if afresh else count, 0.3, 0.03)
    forecasts[Member.MEDIAN.value] = _running_median(blend.ordered, signal.window.values, count)
    forecasts[Member.CYCLE.value] = cycle.next
    offset = smooth(blend.cycle_offset, value - cycle.expected, count, 0.2, 2.0)
    forecasts[Member.SHIFTED_CYCLE.value] = cycle.next + offset


@kernel
def _forecast_by_recurrences(blend: Blend, signal: Signal, terms: Floats) -> None:
    """The last two terms are filled in already."""
    forecasts, count, value, recent = blend.panel.forecasts, blend.learned, signal.value, signal.window.values
    span, step = signal.high - signal.low, value - recent[-2]
    for i in range(_QUICK_TERMS - 1):
        terms[i] = recent[-1 - i] - recent[-2 - i] if i < count else 0.0
    terms[_QUICK_TERMS - 1] = forecasts[Member.FAST_SMOOTHER.value] - value
    quick = recurrence_step(blend.quick_recurrence, step, terms, count, _QUICK_MEMORY, span)
    forecasts[Member.QUICK_RECURRENCE.value] = value + quick
    for i in range(_ORDER):
        terms[i] = recent[-1 - i] - recent[-2 - i] if i < count else 0.0
    for i in range(len(_MEMBER_TERMS)):
        terms[_ORDER + i] = forecasts[_MEMBER_TERMS[i]] - value
    forecasts[Member.RECURRENCE.value] = value + recurrence_step(
        blend.recurrence, step, terms, count, _MEMORY, span
    )


@kernel
def _nominate_finalists(blend: Blend, signal: Signal, terms: Floats) -> None:
    """The weighted median, the weighted mean, and that mean less the error that can be foreseen."""
    finalists, span = blend.finalists.forecasts, signal.high - signal.low
    missed = signal.value - finalists[1]
    finalists[0], finalists[1] = weighted_median(blend.panel), weighted_mean(blend.panel)
    terms[0], terms[1], terms[2] = finalists[0] - finalists[1], terms[TERMS - 2], terms[TERMS - 1]
    terms[3] = blend.panel.scale
    correction = recurrence_step(blend.correction, missed, terms, blend.learned, _MEMORY, span)
    finalists[2] = finalists[1] + correction


@kernel
def blend_forecast(
    blend: Blend, signal: Signal, apis: float, abppms: float, time: float, next_time: float, terms: Floats
) -> float:
    """Learn the signal's latest value and forecast its next. The times are local, or NaN if unknown."""
    panel, finalists, value = blend.panel, blend.finalists, signal.value
    blend.learned = min(blend.learned, signal.window.count - 1)
    error, span = value - blend.forecast, signal.high - signal.low
    reweigh(panel, value, error, blend.learned, span)
    reweigh(finalists, value, error, blend.learned, span)
    surprise = min(max(error / panel.scale, -_SURPRISE), _SURPRISE) if panel.scale > 1e-300 else 0.0
    suit_situation(blend.situations, panel, value, surprise, blend.learned)
    terms[TERMS - 2] = min(max(surprise, -1.0), 1.0) * panel.scale
    terms[TERMS - 1] = expect_surprise(blend.timetable, surprise, time, next_time) * _SURPRISE * panel.scale
    panel.forecasts[Member.APIS.value] = value if math.isnan(apis) else apis
    panel.forecasts[Member.ABPPMS.value] = value if math.isnan(abppms) else abppms
    panel.forecasts[Member.ANALOGUE.value] = signal.analogue.level
    panel.forecasts[Member.ANALOGUE_STEP.value] = value + signal.analogue.step
    panel.forecasts[Member.LONG_ANALOGUE.value] = signal.long_analogue.level
    panel.forecasts[Member.LONG_ANALOGUE_STEP.value] = value + signal.long_analogue.step
    _forecast_simply(blend, signal)
    _forecast_by_recurrences(blend, signal, terms)
    _nominate_finalists(blend, signal, terms)
    blend.forecast = weighted_mean(finalists)
    blend.learned += 1
    return float(blend.forecast)


def member_weights(blend: Blend) -> dict[str, float]:
    """Heaviest first; empty unless the stream blends."""
    weights = dict(zip(MEMBER_NAMES, blend.panel.weights.tolist(), strict=True))
    return dict(sorted(weights.items(), key=lambda each: -each[1])) if any(weights.values()) else {}
