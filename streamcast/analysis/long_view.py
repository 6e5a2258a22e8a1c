"""Where a stream is heading by its own past, whatever its method. It holds `forecast_ahead` on course."""

import numpy as np

from streamcast.compiler.jit import Floats
from streamcast.engine.outlooks import OutlookBasis
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.fleet.state import StreamState
from streamcast.forecast.outlook.any_horizon import FEWEST_VALUES, any_horizon, find_cycle
from streamcast.forecast.outlook.calendar import HOUR, read_calendar
from streamcast.forecast.outlook.daily_rules import HOURS
from streamcast.forecast.outlook.day_ahead import COVERAGE
from streamcast.forecast.outlook.ranges import Course, plausible
from streamcast.prepare.clock import Clock

# In ranges of the past, on each side of it.
_MARGIN = 1.5
_MOST_HOURS = 366 * 24
# Hourly values cannot show a cycle that is faster than this.
_SLOW_CYCLE = 12 * HOUR


def _remembered(state: StreamState) -> Floats:
    """The readings that the engine still knows; a total's as if they had come evenly, with no reset."""
    model, clock = state.model, state.clock
    history = model.signal.history
    signal = history.anchor + history.unit * history.values[: history.length].astype(float)
    if not state.total.active:
        return np.asarray(signal)
    sums = np.cumsum(np.append(0, signal)) * (clock.cadence if clock.timed and clock.cadence else 1.0)
    return np.asarray(model.latest.value + sums - sums[-1])


def _usual_rises(rises: Floats, hours: int) -> Floats:
    """In each of the next hours, the mean of earlier weeks; during the first week, of earlier days."""
    period = 7 * HOURS if len(rises) >= 7 * HOURS else HOURS
    return np.resize(rises[len(rises) % period :].reshape(-1, period).mean(axis=0), hours)


def _by_calendar(basis: OutlookBasis, clock: Clock, steps: int, coverage: float) -> Course | None:
    """The outlook at each step; beyond its end, plain rules on the hours, which reach back three weeks.

    For a total it is the rise from now, since the meter may have been reset within the hour.
    """
    calendar, hours = basis.calendar, read_calendar(basis.calendar)
    if not hours or not (outlook := basis.unwrapped()):
        return None
    now = (clock.time - calendar.time) / HOUR
    ahead = now + clock.cadence * np.arange(1, steps + 1) / HOUR
    known = np.flatnonzero(~np.isnan(hours.values))
    past = np.interp(np.arange(len(hours.values)), known, hours.values[known])
    rises, past = past, calendar.reading + past.cumsum() - past.sum() if calendar.is_total else past
    table = np.array(any_horizon(past, int(np.clip(ahead[-1] + 1, HOURS, _MOST_HOURS)), coverage))
    # The outlook's band is made for one coverage, and the rules show how much wider another is.
    usual = any_horizon(past, HOURS, COVERAGE)
    widening = (table[2] - table[1])[:HOURS].sum() / ((usual.upper - usual.lower).sum() or np.inf)
    first_day = outlook.expected + widening * (np.array(outlook) - outlook.expected)
    if calendar.is_total:
        usual_rise = _usual_rises(rises, table.shape[1])[HOURS:].cumsum()
        later = (table - table[0])[:, HOURS:] + outlook.expected[-1] + usual_rise
        table = np.hstack([np.full((3, 1), past[-1]), first_day, later])
        table -= np.interp(now, np.arange(table.shape[1]), table[0])
        return Course(*(np.interp(ahead, np.arange(len(each)), each) for each in table))
    table = np.hstack([first_day, table[:, HOURS:]]).clip(*plausible(past, _MARGIN))
    return Course(*(np.interp(ahead, np.arange(1, len(each) + 1), each) for each in table))


def _has_fast_cycle(past: Floats, cadence: float) -> bool:
    period, is_sharp = find_cycle(past)
    return is_sharp and period * cadence < _SLOW_CYCLE


def long_view(fleet: Fleet, stream: Stream, past: Floats | None, steps: int, coverage: float) -> Course:
    """From `past` if that is given, else from what the engine remembers. An angle's may be turns away."""
    state, is_angle = fleet.state(stream), stream.settings.kind == "angle"
    is_total, clock, is_live = state.total.active, state.clock, past is None
    past = _remembered(state) if past is None or is_total else past
    if len(past) < FEWEST_VALUES:
        # It has only just become a total, or ceased to be one, and that starts the engine's memory again.
        window = state.model.window
        past = window.values[-max(window.count, FEWEST_VALUES) :]
    if is_angle:
        usual = state.angle.usual
        past = usual + (past - usual + 180) % 360 - 180
    view = any_horizon(past, steps, coverage)
    view = view if is_total else view.within(*plausible(past, _MARGIN))
    hourly = _by_calendar(OutlookBasis.of(fleet, stream), clock, steps, coverage) if is_live else None
    if hourly and (is_total or not _has_fast_cycle(past, clock.cadence)):
        share = np.minimum(clock.cadence * np.arange(1, steps + 1) / HOUR, 1)
        hourly = hourly.scaled(1, past[-1] if is_total else 0)
        view = Course(*(share * np.array(hourly) + (1 - share) * np.array(view)))
    return Course(*np.maximum.accumulate(np.maximum(view, past[-1]), axis=1)) if is_total else view
