"""Wind turbines on one site, read hourly, so that a year of one takes about a second."""

import numpy as np

from streamcast.model.samples import Sample
from support.works import MONDAY, day_of, engine, smoothed

WINDINGS = ("winding1", "winding2", "winding3")


class Site:
    """The weather. A test may change it before it builds a turbine."""

    def __init__(self, days, seed=0, season=0.0):
        self._rng = np.random.default_rng(seed)
        self.day = day = np.arange(24 * days) / 24
        self.wind = np.clip(7.5 + 2.2 * self.spells(12), 0.5, 13)
        swings = 2 * self.spells(48) - 3 * np.cos(2 * np.pi * day)
        self.outdoor = 12 + swings + season * (1 - np.cos(2 * np.pi * day / 365))

    def noise(self, size=1.0):
        return self._rng.normal(0, size, len(self.day))

    def spells(self, hours):
        """Of unit size, and lasting about this long."""
        return smoothed(np.r_[0, self.noise(np.sqrt(2 * hours))[1:]], 1 / hours)

    def since(self, day):
        return np.maximum(self.day - day, 0)

    def during(self, first, end=np.inf):
        return (self.day >= first) & (self.day < end)

    def turbine(self, heat=0.0, loss=0.0, friction=0.0):
        """At full power, `heat` is added to the windings and `friction` to the gearbox."""
        wind = self.wind + self.noise(0.15)
        load = (1 - loss) * (wind > 3) / (1 + np.exp((8 - wind) / 1.3))
        generator = smoothed(self.outdoor + 20 + (60 + heat) * load, 0.4) + 0.6 * self.spells(24)
        gearbox = smoothed(0.5 * self.outdoor + 35 + (25 + friction) * load, 0.25) + 0.3 * self.spells(24)
        return {
            "wind": wind + self.noise(0.1),
            "outdoor": self.outdoor + self.noise(0.1),
            "power": 2000 * load * (1 + self.noise(0.01)),
            "gearbox": gearbox + self.noise(0.1),
            "nacelle": smoothed(self.outdoor + 8 + 5 * load, 0.3) + 0.3 * self.spells(24),
            **{name: generator + self.noise(0.1) for name in WINDINGS},
        }


def hourly(machines, hours=None):
    """One message a machine and hour, without what is NaN. `hours` is what their clock says."""
    rows = {name: np.column_stack(list(each.values())).round(3).tolist() for name, each in machines.items()}
    names = {name: [f"{name}/{sensor}" for sensor in each] for name, each in machines.items()}
    sent = []
    for hour in range(len(next(iter(rows.values())))):
        arrival = MONDAY + 3600.0 * hour
        time = arrival if hours is None else MONDAY + 3600.0 * float(hours[hour])
        for name in machines:
            known = {
                each: value
                for each, value in zip(names[name], rows[name][hour], strict=True)
                if value == value
            }
            if known:
                sent.append(Sample(name, tuple(known), list(known.values()), time, arrival))
    return sent


def told(machines, *overrides, since=21, **defaults):
    """The records from that day on. Before the third week is out, much weather is still new."""
    found = engine(*overrides, **defaults).feed(hourly(machines))
    return [each for each in found if day_of(each.time) >= since]


def about(records, part):
    return [each for each in records if any(part in name for name in each.streams)]


def firing(records):
    return [each for each in records if each.state == "firing"]


def still_open(records):
    ended = {each.id for each in records if each.state == "resolved"}
    return [each for each in firing(records) if each.id not in ended]
