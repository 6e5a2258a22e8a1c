"""Takes the readings of one sample through the detector, unless their machine is stopped or paused."""

import math

from streamcast.compiler.jit import Array, kernel
from streamcast.detect.normal import normal_range
from streamcast.detect.state import Machine, Sensor, Work
from streamcast.detect.sudden.detector import conclude, examine, note, score
from streamcast.detect.sudden.observation import allow_for_stop
from streamcast.detect.wear.intake import note_for_wear
from streamcast.fleet.state import Profile, Row, StreamState
from streamcast.rules.limits import LimitProfile, pause_limits, watch_limits
from streamcast.rules.running import is_at_work, settle_mode
from streamcast.rules.trend import follow_trend


@kernel
def _is_judged(stream: StreamState, machine: Machine) -> bool:
    return is_at_work(machine, stream.running_for) and not stream.clock.repeated


@kernel
def _take_note(stream: StreamState, machine: Machine) -> None:
    goes_on = stream.start == machine.starts and not machine.paused
    stream.running_for = stream.running_for + 1 if goes_on else 1
    stream.start, stream.score, model = machine.starts, 0.0, stream.model
    # An input that is sent on change may do so while the machine stands, and will not say it again.
    if not (_is_judged(stream, machine) or (stream.sensor.on_change and stream.sensor.is_input)):
        return
    if machine.starts:
        allow_for_stop(stream.sensor.seen, model.signal.window, stream.running_for)
    note(stream.sensor, machine)


@kernel
def _hold_to_limits(stream: StreamState, machine: Machine, profile: LimitProfile, is_angle: bool) -> bool:
    """Returns whether a limit's alert changed."""
    model, clock, is_running = stream.model, stream.clock, _is_judged(stream, machine)
    if machine.paused:
        pause_limits(stream.limits)
        stream.trend.suspended = True
    if machine.paused or clock.repeated:
        return False
    if stream.total.active or is_angle:
        # The machine model judges a total by its rate and an angle by its turn, which no limit is set on.
        stream.trend.readings = 0
    elif is_running and not stream.sensor.seen.wild:
        afresh = stream.sensor.seen.restarted or stream.sensor.repair.due
        follow_trend(stream.trend, model.latest.value, clock.time, afresh)
    # With a topic for each sensor, a pressure's fall can arrive before the news that its pump has stopped.
    is_sure = machine.run_state_at >= clock.time
    if machine.run_state_at == 0:
        is_sure = clock.count > 1 or not profile.may_have_run_state
    wear = stream.sensor.wear
    worn_by = wear.observed - wear.normal if wear.incidents else 0.0
    return watch_limits(stream.limits, model.latest.value, clock.time, is_running, is_sure, worn_by, profile)


@kernel
def _note_normal(row: Row, stream: StreamState, is_judged: bool, is_angle: bool) -> None:
    """In the units of the reading. A total is judged by its rate, so it has no such range."""
    row.normal_low = row.normal_high = math.nan
    if is_judged and not stream.total.active:
        low, high = normal_range(stream.sensor)
        # An angle is judged about its usual direction.
        turns = row.outcome.value - stream.sensor.seen.value if is_angle else 0.0
        row.normal_low, row.normal_high = low + turns, high + turns


@kernel
def detect_sample(
    streams: Array[StreamState],
    sensors: Array[Sensor],
    machines: Array[Machine],
    profiles: Array[Profile],
    rows: Array[Row],
    work: Work,
) -> bool:
    """Returns whether an alert changed, or a machine is due for review."""
    for row in rows:
        if not row.refusal:
            stream = streams[row.slot]
            machine, settings = machines[stream.asset], profiles[stream.profile]
            settle_mode(machine)
            _take_note(stream, machine)
            if settings.limits.watched:
                row.limited = _hold_to_limits(stream, machine, settings.limits, settings.is_angle)
    for row in rows:
        if not row.refusal:
            stream = streams[row.slot]
            machine, profile = machines[stream.asset], profiles[stream.profile].detect
            if profile.watched and _is_judged(stream, machine):
                row.alerting |= examine(sensors, row.slot, machine, profile, work)
                stream.score = score(stream.sensor, machine)
            row.score = stream.score
            _note_normal(row, stream, _is_judged(stream, machine), profiles[stream.profile].is_angle)
    alerting = False
    for row in rows:
        if not row.refusal:
            stream = streams[row.slot]
            machine, profile = machines[stream.asset], profiles[stream.profile].detect
            if _is_judged(stream, machine):
                note_for_wear(sensors, row.slot, machine, profile.watched)
                row.alerting |= conclude(sensors, row.slot, machine, profile, work) or machine.review_due
            alerting |= row.alerting or row.limited
    return alerting
