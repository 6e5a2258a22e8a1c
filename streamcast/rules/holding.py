"""Carries an input that is sent on change through the hourly means that it says nothing in."""

from streamcast.detect.state import Sensor
from streamcast.detect.wear.diary import note_value
from streamcast.jit import Array, kernel
from streamcast.prepare.local_time import Zone, offset_at

# Its reading counts again at every multiple of these seconds, so that a mean is weighted by time.
_STEP = 300
_LONGEST = 40 * 86_400


@kernel
def hold_until(sensor: Sensor, time: float, zone: Zone) -> None:
    seen = sensor.seen
    if sensor.on_change and not sensor.is_mode and 0 < seen.time < time:
        for step in range(int(max(seen.time, time - _LONGEST) // _STEP) + 1, int(time // _STEP) + 1):
            local = step * _STEP + offset_at(zone, float(step * _STEP))
            note_value(sensor.wear.diary, int(local // 3600), seen.value, True)
        seen.time = time


@kernel
def hold_all_until(sensors: Array[Sensor], slots: Array[int], time: float, zones: Array[Zone]) -> None:
    for slot in slots:
        hold_until(sensors[slot], time, zones[0])
