"""A sensor's hourly means, for the last week and for a thinning choice of days over its whole life."""

import math
from typing import Annotated

from streamcast.detect.sudden.observation import Observation
from streamcast.jit import LARGEST_SINGLE, Array, Byte, Ints, Singles, State, kernel

DAYS = 48
# Each day starts with the last hours of the day before, which may itself have been dropped.
LEAD_IN = 3
RECENT_DAYS = 8


class Hourly(State):
    hour: int  # since 1970, in local time
    readings: int
    total: float
    row: int
    kept: int
    anchor: float  # taken off, so that single precision is enough
    unreviewed: int  # hours
    days: Annotated[Ints, DAYS]
    doubtful: Annotated[Array[Byte], DAYS]  # 1 if in alert, and so no part of what is normal
    means: Annotated[Singles, (DAYS, LEAD_IN + 24)]


@kernel
def _spare_row(hourly: Hourly, today: int) -> int:
    """Days with round numbers stay longest, so every sensor keeps the same ones, evenly spread."""
    spare, least = 0, math.inf
    for row in range(DAYS):
        day = hourly.days[row]
        worth = (0 if day > today else day & -day) + day * 1e-9
        if worth < least and not 0 <= today - day < RECENT_DAYS:
            spare, least = row, worth
    return spare


@kernel
def _turn_to(hourly: Hourly, today: int) -> None:
    yesterday = -1
    for row in range(hourly.kept):
        if hourly.days[row] == today:
            hourly.row = row
            return
        if hourly.days[row] == today - 1:
            yesterday = row
    hourly.row = row = hourly.kept if hourly.kept < DAYS else _spare_row(hourly, today)
    hourly.kept = min(hourly.kept + 1, DAYS)
    hourly.days[row], hourly.doubtful[row] = today, 0
    for hour in range(LEAD_IN + 24):
        known = hour < LEAD_IN and yesterday >= 0
        hourly.means[row, hour] = hourly.means[yesterday, 24 + hour] if known else math.nan


@kernel
def note_hour(hourly: Hourly, seen: Observation) -> None:
    hour = int((seen.time + seen.offset) / 3600)
    if seen.restarted or hourly.kept == 0:
        hourly.kept, hourly.anchor, hourly.hour, hourly.readings = 0, seen.value, -1, 0
    if hour != hourly.hour:
        if hourly.readings:
            mean = min(max(hourly.total / hourly.readings, -LARGEST_SINGLE), LARGEST_SINGLE)
            hourly.means[hourly.row, LEAD_IN + hourly.hour % 24] = mean
            hourly.unreviewed += max(hour - hourly.hour, 0)
        _turn_to(hourly, hour // 24)
        hourly.hour, hourly.readings, hourly.total = hour, 0, 0.0
    if not seen.wild:
        hourly.readings += 1
        hourly.total += seen.value - hourly.anchor
