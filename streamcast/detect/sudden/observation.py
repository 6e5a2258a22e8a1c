"""What the detector is told about one reading."""

import math

from streamcast.compiler.jit import State, kernel
from streamcast.detect import tuning as tuned
from streamcast.forecast.blend.cycle import SHARP_CYCLE
from streamcast.forecast.model import Model
from streamcast.forecast.window import Window
from streamcast.prepare.clock import Clock
from streamcast.prepare.totals import Total

# For `since_gap`: after maintenance or a repair, the forecaster needs ten readings to find its feet.
AFTER_A_PAUSE = -10
_HALF_A_DAY = 43_200
_LAGS_IN_DAYS = 4


class Observation(State):
    restarted: bool  # the signal is new: the first reading, or a switch between gauge and total
    wild: bool
    after_gap: bool  # the averages still reach back across one
    time: float
    offset: float  # of local time from UTC
    value: float
    grain: float  # what a total's last digit is worth, as a rate
    error: float  # NaN where it says nothing, as after a gap
    off_cycle: float  # the value less the cycle's; NaN without a cycle
    dip: float  # how badly the cycle fits, up to 1
    lag: int  # how far back the cycle looks, typically
    period: int  # 0 without a cycle
    blur: float  # the size of rounding error
    cadence: float  # seconds


@kernel
def observe(seen: Observation, model: Model, total: Total, clock: Clock) -> None:
    signal, cycle, since_gap = model.signal, model.signal.cycle, clock.since_gap
    seen.restarted, seen.wild = signal.window.count == 1 and not model.wild.waiting, model.wild.waiting
    seen.value, seen.error = model.observed, model.error
    seen.after_gap = since_gap < 4 * tuned.MEDIUM_MEMORY
    seen.time, seen.cadence = clock.time, clock.cadence
    seen.offset, seen.grain = clock.offset, total.grain if total.active else 0.0
    seen.blur = 1e-12 * abs(model.window.values[-1]) + 1e-5 * (signal.high - signal.low) + 1e-300
    seen.dip, seen.off_cycle, seen.lag, seen.period = 1.0, math.nan, 0, 0
    # A cycle that has not come round twice is good enough to forecast by, but not to judge by.
    if cycle.period and cycle.used and signal.history.count >= 2 * cycle.period:
        seen.dip, seen.period = cycle.dip, cycle.period
        for place in range(cycle.used):
            seen.lag += cycle.lags[place] // cycle.used
        # A daily routine follows the clocks when they change, and the cycle takes a while to.
        is_daily = cycle.period * clock.cadence > _HALF_A_DAY
        if (
            is_daily
            and clock.changed_at
            and clock.count - clock.changed_at <= 2 * max(seen.lag, _LAGS_IN_DAYS * 86_400 / clock.cadence)
        ):
            seen.error = math.nan
        elif since_gap > 2 * seen.lag:
            seen.off_cycle = seen.value - (cycle.next if seen.wild else cycle.expected)
    if (
        since_gap < (tuned.CYCLE_GRACE if seen.dip < SHARP_CYCLE else tuned.GRACE)
        or model.stand_in
        or total.reset
    ):
        seen.error = math.nan


@kernel
def allow_for_stop(seen: Observation, window: Window, running_for: int) -> None:
    """The forecaster also learns a gated machine's stops, and expects them again. That is no evidence."""
    step = window.values[-1] - window.values[-2]
    if abs(step) < abs(seen.error):
        seen.error = step
    if running_for <= 2 * seen.lag:
        seen.dip, seen.period, seen.off_cycle = 1.0, 0, math.nan
