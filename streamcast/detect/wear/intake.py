"""Takes a reading into the hourly means, and says when its machine is due for review."""

from streamcast.detect.state import Machine, Sensor
from streamcast.detect.wear.hourly import note_hour
from streamcast.jit import kernel

# Wear is looked for once there are this many days, every so many hours.
WEAR_DAYS = 16
_REVIEW_HOURS = 6
_SLOWEST_REVIEWED = 2 * 3600


@kernel
def _is_review_due(sensor: Sensor, machine: Machine) -> bool:
    hourly, seen = sensor.hourly, sensor.seen
    if hourly.unreviewed < _REVIEW_HOURS or hourly.kept < WEAR_DAYS or seen.cadence > _SLOWEST_REVIEWED:
        return False
    return (seen.time % 3600) + seen.cadence >= machine.review_second or hourly.unreviewed > _REVIEW_HOURS


@kernel
def note_for_wear(sensor: Sensor, machine: Machine, is_watched: bool) -> None:
    note_hour(sensor.hourly, sensor.seen)
    machine.review_due |= is_watched and _is_review_due(sensor, machine)
