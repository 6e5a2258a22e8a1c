"""Takes a reading into its sensor's diary, and says when its machine is due for review."""

from streamcast.compiler.jit import Array, kernel
from streamcast.detect.state import NOBODY, Machine, Sensor
from streamcast.detect.wear.diary import note_value
from streamcast.detect.wear.state import JUDGED, LEARNING, OPEN, TOO_SLOW, start_anew

# Seconds between readings, beyond which hourly means say too little.
SLOWEST = 2 * 3600
# Seconds after midnight. By the first, a machine's sensors have all ended their day,
_MEASURED_AT = 3600
# and by the second, its sisters have measured theirs.
JUDGED_AT = 3 * 3600


@kernel
def _begin_hour(sensors: Array[Sensor], machine: Machine, hour: int) -> None:
    """An hour stands for the mode that it began in. The diaries of the mode streams say which that was."""
    machine.hour, machine.hour_mode, slot = hour, machine.mode, machine.first_member
    while slot != NOBODY:
        if sensors[slot].is_mode:
            note_value(sensors[slot].wear.diary, hour, float(machine.mode), True)
        slot = sensors[slot].sibling


@kernel
def note_for_wear(sensors: Array[Sensor], slot: int, machine: Machine, is_watched: bool) -> None:
    sensor = sensors[slot]
    seen, wear, diary = sensor.seen, sensor.wear, sensor.wear.diary
    local = seen.time + seen.offset
    hour = int(local // 3600)
    if machine.labels_seen and hour != machine.hour:
        _begin_hour(sensors, machine, hour)
    if sensor.is_mode:
        return
    if seen.restarted:
        start_anew(wear)
    in_mode = machine.mode == machine.hour_mode or not machine.labels_seen
    note_value(diary, hour, seen.value, in_mode and not seen.wild)
    if seen.cadence > SLOWEST and not wear.model.known:
        wear.hindrance = TOO_SLOW
    elif wear.hindrance == TOO_SLOW:
        wear.hindrance = LEARNING
    elif is_watched and diary.kept > 1 and diary.days[diary.kept - 2].progress != JUDGED:
        day, second = diary.days[diary.kept - 2], local % 86_400 - machine.review_second
        if second >= (_MEASURED_AT if day.progress == OPEN else JUDGED_AT) or hour // 24 != day.number + 1:
            machine.review_due, machine.review_day, machine.review_time = True, day.number, local
