"""Notices a load or weather that a machine has not met before. Its levels are then left to the review."""

from streamcast.compiler.jit import kernel
from streamcast.detect import tuning as tuned
from streamcast.detect.state import Machine, Sensor


@kernel
def follow_conditions(sensor: Sensor, machine: Machine, is_first: bool) -> None:
    """Call for each reading, before the diary takes it."""
    seen, wear, diary = sensor.seen, sensor.wear, sensor.wear.diary
    new_for = min(tuned.SPREADING * seen.cadence, tuned.NEW_FOR_MOST)
    if wear.is_driver:
        # The review knows hourly means. So a fault that moves a driver at once is still judged in that hour.
        is_over = diary.readings > 0 and (seen.time + seen.offset) // 3600 != diary.hour
        if is_over and not wear.lowest <= diary.anchor + diary.total / diary.readings <= wear.highest:
            machine.new_conditions_at, machine.new_conditions_for = (
                seen.time,
                max(new_for, tuned.NEW_FOR_LEAST),
            )
    elif sensor.is_input and is_first:
        wear.lowest = wear.highest = seen.value
    elif sensor.is_input:
        beyond = max(seen.value - wear.highest, wear.lowest - seen.value)
        if beyond > tuned.NEW_INPUT * (wear.highest - wear.lowest):
            machine.new_conditions_at, machine.new_conditions_for = seen.time, new_for
        if not seen.wild:
            wear.lowest, wear.highest = min(wear.lowest, seen.value), max(wear.highest, seen.value)


@kernel
def in_new_conditions(machine: Machine, time: float) -> bool:
    return 0 <= time - machine.new_conditions_at < machine.new_conditions_for
