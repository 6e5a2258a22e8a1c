"""False alerts over eight simulated weeks of a healthy plant, and whether a fault is then still caught.

python -m benchmarks.months
"""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from streamcast import Monitor

HOUR, DAY = 3600, 86_400
_START = 1_772_409_600  # a Monday
_INTERVALS = (10, 60, 900)
_SEEDS = 3
# In days: the first week and weekend, the rest of the first month, and the second month.
_SPANS = (0, 9, 28, 56)
# On the Tuesday after, while the machines run.
_FAULT = (57 * DAY + 10 * HOUR, 57 * DAY + 16 * HOUR)
_FAULTLESS = ("tank, refilled", "outdoor temperature")


class Site:
    """Two shifts a day that start a few minutes early or late, under changing weather."""

    def __init__(self, interval: int, seed: int) -> None:
        self._rng, self._interval = np.random.default_rng(seed), interval
        self.time = np.arange(0, _FAULT[1], interval)
        day = self.time // DAY
        hour = self.time / HOUR % 24 - self._rng.normal(0, 0.15, day[-1] + 1)[day]
        self._daily = (hour > 6) & (hour < 22)
        self._weekdays = self._daily & (day % 7 < 5)

    def _noise(self, size: float) -> np.ndarray:
        return self._rng.normal(0, size, len(self.time))

    def _lagged(self, values: np.ndarray, seconds: float) -> np.ndarray:
        kept = np.exp(-self._interval / seconds)
        return lfilter([1 - kept], [1, -kept], values, zi=[kept * values[0]])[0]

    def _wander(self, size: float, seconds: float) -> np.ndarray:
        kept = np.exp(-self._interval / seconds)
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], self._noise(size))

    def _cold_store(self) -> np.ndarray:
        temperatures, now, cooling = [], 4.0, False
        for load in (1 + self._wander(0.1, 2 * HOUR)).tolist():
            now += self._interval * (load - 2.5 * cooling) / 900
            cooling = now > 5 or (cooling and now >= 3)
            temperatures.append(now)
        return np.array(temperatures)

    def sensors(self) -> Iterator[tuple[str, np.ndarray, int]]:
        """Each sensor's name, its readings, and the decimals that it reports."""
        sun = 4 * np.sin(2 * np.pi * self.time / DAY) * (1 + self._wander(0.3, DAY))
        weather = 15 + sun + self._lagged(self._wander(4, 3 * DAY), 2 * HOUR)
        load = 20 + self._wander(1, 1800)
        fault = (self.time >= _FAULT[0]) * 1.0
        heat = self._lagged(30.0 * self._weekdays + 20 * fault, 1500)
        energy = np.cumsum(self._weekdays * load + 0.5 + 10 * fault) * self._interval / HOUR
        drawn = np.cumsum(np.maximum(1 + self._wander(0.3, HOUR), 0)) * self._interval / HOUR
        yield "current, every day", self._daily * (load + self._noise(0.3)) + 10 * fault, 1
        yield "current, weekdays", self._weekdays * (load + self._noise(0.3)) + 10 * fault, 1
        yield "motor temperature", weather + heat + self._noise(0.1), 1
        yield "energy meter", energy, 1
        yield "vibration", 2 * np.exp(self._wander(0.08, HOUR) + self._noise(0.1)) + 2 * fault, 3
        yield "cold store", self._cold_store() + self._noise(0.03) + 4 * fault, 2
        yield "tank, refilled", 100 - drawn % 80 + self._noise(0.05), 1
        yield "outdoor temperature", weather + self._noise(0.05), 1


def main() -> None:
    print(f"{'sensor':<22}{'interval':>9}{'days 1-9':>10}{'10-28':>7}{'29-56':>7}{'fault caught':>14}")
    for interval in _INTERVALS:
        false, caught = {}, {}
        for site in (Site(interval, seed) for seed in range(_SEEDS)):
            for name, values, decimals in site.sensors():
                records = Monitor({"emit": ["alert"]}).feed_series(
                    name, values.round(decimals), _START + site.time
                )
                fired = np.array(
                    [each.time.timestamp() - _START for each in records if each.state == "firing"]
                )
                false[name] = false.get(name, 0) + np.histogram(fired / DAY, _SPANS)[0] / _SEEDS
                caught[name] = caught.get(name, 0) + bool((fired >= _FAULT[0]).any())
        for name, (first, second, third) in false.items():
            outcome = "" if name in _FAULTLESS else f"{caught[name]} of {_SEEDS}"
            print(f"{name:<22}{interval:>7} s{first:>10.1f}{second:>7.1f}{third:>7.1f}{outcome:>14}")
        first, second, third = np.mean(list(false.values()), axis=0)
        found = sum(count for name, count in caught.items() if name not in _FAULTLESS)
        outcome = f"{found} of {_SEEDS * (len(caught) - len(_FAULTLESS))}"
        print(
            f"{'mean':<22}{interval:>7} s{first:>10.1f}{second:>7.1f}{third:>7.1f}{outcome:>14}", flush=True
        )


if __name__ == "__main__":
    main()
