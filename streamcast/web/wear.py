"""A sensor's days as the review for wear sees them. Slow wear hides within the range of single readings."""

import threading
from typing import NamedTuple

import numpy as np

from streamcast.detect.state import NOBODY
from streamcast.detect.tuning import DAY_BAR, WEAR_BAR
from streamcast.detect.wear.history import History
from streamcast.detect.wear.residuals import CONTRAST, HIGH, LOW
from streamcast.engine.fleet import Fleet, Stream
from streamcast.jit import Floats, Table
from streamcast.web.documents import Departure

_DAY = 86_400
_USUAL_ERRORS = 2
_MOST_REMEMBERED = 200


class Days(NamedTuple):
    """`evidence` is 1 at the alert level."""

    departure: Departure
    evidence: Floats


def _last_size(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(abs(known[-1])) if len(known) else 0.0


def _days(sensors: Table, members: int, index: int) -> Days | None:
    """`sensors` are a machine's own, and then its outside inputs."""
    sensor, outside = sensors[index], np.arange(len(sensors)) >= members
    history = History(sensors, sensors["is_input"] | outside, int(sensor["hourly"]["hour"]))
    if not history.is_known[index]:
        return None
    usable = outside | ((sensors["wear"]["incidents"] == 0) & ~sensors["wear"]["excused"])
    by_own_days = sensor["wear"]["incidents"] and sensor["wear"]["partner"] == NOBODY
    by_others = None if by_own_days else history.against_others(index, usable)[0]
    residuals = by_others or history.against_own_days(index)
    hours = max((HIGH, LOW), key=lambda row: _last_size(residuals.daily[row]))
    known, scale = ~np.isnan(residuals.daily[hours]), history.scales[index]
    if not known.any():
        return None
    evidence = np.abs(residuals.daily / residuals.usual[:, None])[[hours, CONTRAST]]
    return Days(
        Departure(
            ((history.days[known] + 0.5) * _DAY - sensor["seen"]["offset"]).tolist(),
            (scale * residuals.daily[hours, known]).tolist(),
            float(_USUAL_ERRORS * scale * residuals.usual[hours]),
            "sensors" if by_others else "days",
        ),
        np.fmax.reduce(evidence)[known] / (WEAR_BAR if by_others else DAY_BAR),
    )


class Wear:
    """Takes the engine's lock only to copy, and remembers an answer for the sensor's hour."""

    def __init__(self, lock: threading.Lock) -> None:
        self._lock = lock
        self._known: dict[tuple[str, int, int], Days | None] = {}

    def days(self, fleet: Fleet, name: str) -> Days | None:
        with self._lock:
            stream: Stream | None = fleet.streams.get(name)
            if not stream or not (sensor := fleet.state(stream).sensor).wear.watched:
                return None
            key = name, int(sensor.hourly.hour), int(sensor.wear.incidents)
            if key in self._known:
                return self._known[key]
            own = stream.asset.streams
            sensors = fleet.states.table["sensor"][[each.slot for each in (*own, *stream.asset.inputs)]]
            members, index = len(own), own.index(stream)
        with np.errstate(all="ignore"):
            found = _days(sensors, members, index)
        with self._lock:
            self._known[key] = found
            for old in list(self._known)[:-_MOST_REMEMBERED]:
                del self._known[old]
        return found

    def departure(self, fleet: Fleet, name: str) -> Departure | None:
        days = self.days(fleet, name)
        return days.departure if days else None
