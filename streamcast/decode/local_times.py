"""Tells the two passes through the hour that repeats when the clocks go back."""

from datetime import MAXYEAR, UTC, datetime, timedelta, tzinfo
from functools import lru_cache

_EPOCH = datetime(1970, 1, 1)
# Before the hour itself, so that an hourly sensor's step is known when it comes.
_NOTICE = timedelta(hours=3)
# A step back that is shorter than this is a reading out of order.
_LEAST_STEP_BACK = 600
_MOST_DELAY = 300
_MOST_STREAMS = 100_000


class AmbiguousTime(float):
    """A time with no offset, in or just before the repeated hour. It means itself, or else `later`."""

    later: float


def local_time(moment: datetime, zone: tzinfo) -> float:
    """Epoch seconds, as an AmbiguousTime where only the order of the readings can settle them."""
    if zone is UTC:
        return (moment - _EPOCH).total_seconds()
    moment = moment.replace(tzinfo=zone)
    if moment.year == MAXYEAR or (moment + _NOTICE).replace(fold=1).utcoffset() >= moment.utcoffset():  # type: ignore[operator]
        return moment.timestamp()
    time = AmbiguousTime(moment.timestamp())
    time.later = max(time + 0.0, moment.replace(fold=1).timestamp())
    return time


class RepeatedHour:
    """Follows one run of times."""

    def __init__(self) -> None:
        self._previous = self._step = 0.0

    def settle(self, time: AmbiguousTime, arrival: float = 0.0) -> float:
        first, previous = time + 0.0, self._previous
        is_near = abs(first - previous) < 2 * _NOTICE.total_seconds()
        if not is_near:
            # After a restart there is nothing else to go by.
            again = abs(arrival - time.later) < _MOST_DELAY
        elif first == previous:
            again = self._step >= time.later - first
        else:
            again = first + _LEAST_STEP_BACK <= previous < time.later + _LEAST_STEP_BACK
        settled = time.later if again else first
        self._previous, self._step = settled, settled - previous if is_near else 0.0
        return settled


class RepeatedHours:
    """Follows each stream by itself, since a message may hold several readings of one."""

    def __init__(self) -> None:
        self._of = lru_cache(_MOST_STREAMS)(lambda stream: RepeatedHour())

    def settle(self, stream: str, time: float | None, arrival: float) -> float | None:
        return self._of(stream).settle(time, arrival) if isinstance(time, AmbiguousTime) else time
