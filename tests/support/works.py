"""A pump that works weekday shifts at a changing load, in changing weather."""

import numpy as np

from streamcast import load_config
from streamcast.engine.engine import Engine
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips

MONDAY = 1_767_571_200
STEP = 900
DAY = 86_400 // STEP


def smoothed(values, share):
    result = np.array(values, float)
    for i in range(1, len(result)):
        result[i] = result[i - 1] + share * (result[i] - result[i - 1])
    return result


class Works:
    def __init__(self, days, seed=0, season=0.0):
        self._rng = rng = np.random.default_rng(seed)
        self.day = day = np.arange(days * DAY) / DAY
        self.running = (day % 7 < 5) & (day % 1 >= 0.25) & (day % 1 < 0.9)
        self.load = self.running * np.repeat(rng.uniform(0.5, 1, len(day) // 6), 6)
        spells = smoothed(np.r_[0, rng.normal(0, 40, len(day) - 1)], 1 / (2 * DAY))
        self.outdoor = (
            12 - 3 * np.cos(2 * np.pi * day) + spells + season * (1 - np.cos(2 * np.pi * day / 365))
        )

    def since(self, day):
        return np.maximum(self.day - day, 0)

    def pump(self, heat=0.0, drag=0.0):
        noise = self._rng.normal(size=(5, len(self.day)))
        return {
            "current": self.running * ((4 + 20 * self.load) * (1 + drag) + 0.1 * noise[0]),
            "pressure": self.running * (6 - 3 * self.load + 0.02 * noise[3]),
            "shake": self.running * (1 + 2 * self.load + 0.02 * noise[4]),
            "flow": self.running * (50 * self.load + 0.3 * noise[1]),
            "temp": smoothed(18 + 0.4 * self.outdoor + 35 * self.load + self.running * heat, 0.5)
            + 0.1 * noise[2],
        }


def samples(streams):
    """One topic a sensor."""
    times = (MONDAY + STEP * np.arange(len(next(iter(streams.values()))))).tolist()
    columns = {name: values.round(3).tolist() for name, values in streams.items()}
    return [
        Sample(name, (name,), [values[i]], float(time), float(time))
        for i, time in enumerate(times)
        for name, values in columns.items()
        if values[i] == values[i]
    ]


def engine(*overrides, **defaults):
    return Engine(
        load_config({"assets": "parent", "defaults": defaults, "streams": list(overrides)}),
        ["alert"],
        Skips(),
    )


def pump_alerts(sensors, outside=None, **defaults):
    """The pump's records from its third week on."""
    streams = {f"pump/{name}": values for name, values in sensors.items()} | (outside or {})
    found = engine(**defaults).feed(samples(streams))
    return [each for each in found if each.asset == "pump" and day_of(each.time) >= 14]


def day_of(moment):
    return (moment.timestamp() - MONDAY) / 86_400
