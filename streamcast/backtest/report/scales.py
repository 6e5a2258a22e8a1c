"""Places times and values on a chart. Across, it goes by shares, so that a chart fits any screen."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

from streamcast.backtest.spool import DAY
from streamcast.model.records import moment


class Scale(NamedTuple):
    low: float
    high: float

    def share(self, value: float) -> float:
        return min(max((value - self.low) / (self.high - self.low or 1.0), 0.0), 1.0)

    def percent(self, value: float) -> str:
        return f"{100 * self.share(value):.2f}%"

    def padded(self) -> "Scale":
        margin = 0.08 * (self.high - self.low) or abs(self.high) * 0.05 or 1.0
        return Scale(self.low - margin, self.high + margin)

    def round_values(self, most: int, least_step: float = 0.0) -> list[float]:
        if not 0 < (rough := max((self.high - self.low) / most, least_step)) < math.inf:
            return []
        power = 10.0 ** math.floor(math.log10(rough))
        step = next((each * power for each in (1, 2, 5) if each * power >= rough), 10 * power)
        return [each * step for each in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]

    def round_times(self, most: int, zone: tzinfo) -> Iterator[tuple[float, str]]:
        """Each with its label."""
        start, rough = moment(self.low).astimezone(zone), (self.high - self.low) / most
        if rough > 14 * DAY:
            months = next(
                (each for each in (1, 2, 3, 6) if each * 31 * DAY >= rough), 12 * math.ceil(rough / 365 / DAY)
            )
            numbers = (start.year * 12 + n * months for n in range(most + 14))
            dates = [datetime(n // 12, n % 12 + 1, 1, tzinfo=zone) for n in numbers if n < 12 * 9999]
            labels = [f"{each:%Y}" if each.month == 1 else f"{each:%b}" for each in dates]
        else:
            step = next(
                each
                for each in (60, 600, 3600, 3 * 3600, DAY / 2, DAY, 2 * DAY, 7 * DAY, 14 * DAY)
                if each >= rough
            )
            midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
            dates = [midnight + timedelta(seconds=n * step) for n in range(int(DAY / step) + most + 2)]
            labels = [
                f"{each:%H:%M}" if each.hour or each.minute else f"{each.day} {each:%b}" for each in dates
            ]
        for date, label in zip(dates, labels, strict=True):
            if self.low <= date.timestamp() <= self.high:
                yield date.timestamp(), label
