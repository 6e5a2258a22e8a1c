"""Repeats the last value of an input that is sent on change, so that quiet hours have a mean too."""

from streamcast.compiler.jit import Array, kernel
from streamcast.detect.state import Sensor
from streamcast.detect.wear.diary import note_value
from streamcast.prepare.local_time import Zone, offset_at

# Its reading counts again at every multiple of these seconds, so that a mean is weighted by time.
_STEP = 300
# Only this many steps at each end of a wait are filled. A running machine's daily review fills the days
# between, and one reading from a wrong clock must not fill the diary with days that never were.
_STEPS_AT_AN_END = 3 * 86_400 // _STEP


@kernel
def hold_until(sensor: Sensor, time: float, zone: Zone) -> None:
    seen = sensor.seen
    if sensor.on_change and not sensor.is_mode and 0 < seen.time < time:
        first, last = int(seen.time // _STEP) + 1, int(time // _STEP)
        skipped = max(last + 1 - first - 2 * _STEPS_AT_AN_END, 0)
        for step in range(first, last + 1 - skipped):
            at = float(_STEP * (step if step < first + _STEPS_AT_AN_END else step + skipped))
            note_value(sensor.wear.diary, int((at + offset_at(zone, at)) // 3600), seen.value, True)
        seen.time = time


@kernel
def hold_all_until(sensors: Array[Sensor], slots: Array[int], time: float, zones: Array[Zone]) -> None:
    for slot in slots:
        hold_until(sensors[slot], time, zones[0])
