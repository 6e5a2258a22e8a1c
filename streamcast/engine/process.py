"""Takes each reading through `prepare`, `forecast` and `detect`, in one entry into compiled code."""

import math

from streamcast.compiler.jit import Array, kernel
from streamcast.detect.state import NOBODY, Machine, Sensor
from streamcast.detect.sudden.observation import observe
from streamcast.engine.detection import detect_sample
from streamcast.fleet.state import Instant, Profile, Row, StreamState, Workspace
from streamcast.fleet.trace import remember
from streamcast.forecast.model import Model, ModelWork, update_model
from streamcast.forecast.outlook.calendar import keep_calendar
from streamcast.forecast.window import push
from streamcast.prepare.angles import about_usual, as_written, nearest_turn
from streamcast.prepare.averaging import average
from streamcast.prepare.clock import ACCEPTED, NO_ROOM, admit, set_offset
from streamcast.prepare.local_time import Zone, offset_at
from streamcast.prepare.totals import follow_total
from streamcast.rules.holding import hold_until
from streamcast.rules.running import follow_maintenance, follow_run_state, label_part
from streamcast.rules.silence import note_arrival


@kernel
def _prepare(
    stream: StreamState, profile: Profile, time: float, arrival: float, value: float, zone: Zone
) -> tuple[int, float]:
    """ACCEPTED if there is a reading to learn, or else why not; and its value."""
    # A change must not wait for the next one to end its interval.
    if profile.interval > 0 and not stream.sensor.on_change:
        timed = not math.isnan(time)
        if profile.is_angle:
            value = nearest_turn(value, stream.average.mean)
        refusal, value, end = average(
            stream.average, profile.interval, time if timed else arrival, timed, value
        )
        if refusal != ACCEPTED:
            return refusal, value
        time, value = end, as_written(value, stream.angle.signed) if profile.is_angle else value
    clock, window, last = stream.clock, stream.model.window, stream.model.latest.value
    # A state may change and change back within one tick of its sender's clock.
    earlier = window.values[-1:] if stream.sensor.on_change or profile.is_label else window.values[:]
    refusal = admit(clock, stream.fingerprints, earlier, time, arrival, value, last)
    if refusal == ACCEPTED:
        set_offset(clock, offset_at(zone, clock.time))
        if window.count and not profile.is_label:
            follow_total(stream.total, window.values[-1], value, clock.elapsed, profile.total_mode)
    return refusal, value


@kernel
def _unwrap(model: Model, reading: float) -> float:
    """The forecaster sees an angle without its jumps."""
    last = model.window.values[-1] if model.window.count else reading
    unwrapped = nearest_turn(reading, last)
    model.latest.next = nearest_turn(model.latest.next, unwrapped)
    return unwrapped


@kernel
def _wrap(stream: StreamState, reading: float, expected: float) -> None:
    latest, angle, seen = stream.model.latest, stream.angle, stream.sensor.seen
    seen.value, latest.value = about_usual(angle, reading), reading
    latest.expected = expected if stream.model.window.count > 1 else math.nan
    latest.next = as_written(latest.next, angle.signed)
    latest.apis = as_written(latest.apis, angle.signed)
    latest.abppms = as_written(latest.abppms, angle.signed)


@kernel
def _note_label(stream: StreamState, number: float, says_running: bool) -> None:
    """A label has no forecast. The detector sees only whether it means running, and never its number."""
    clock, latest, seen = stream.clock, stream.model.latest, stream.sensor.seen
    latest.value = number
    push(stream.model.window, number)
    # The window has it for the plot and to spot a repeat, but nothing is to be forecast from it.
    stream.model.window.count = 0
    latest.expected = latest.next = latest.half_width = latest.delta = latest.apis = latest.abppms = math.nan
    seen.value, seen.time, seen.offset, seen.cadence = says_running, clock.time, clock.offset, clock.cadence
    seen.restarted = seen.wild = stream.model.reselected = stream.total.active = False
    seen.blur = 1.0


@kernel
def _forecast(stream: StreamState, value: float, profile: Profile, work: ModelWork) -> None:
    clock, latest = stream.clock, stream.model.latest
    expected = latest.next
    modelled = _unwrap(stream.model, value) if profile.is_angle else value
    update_model(stream.model, modelled, stream.total, clock, profile.forecast, work)
    observe(stream.sensor.seen, stream.model, stream.total, clock)
    if profile.is_angle:
        _wrap(stream, value, expected)
    learned = stream.model.signal.value
    learned = nearest_turn(learned, stream.angle.usual) if profile.is_angle else learned
    keep_calendar(stream.calendar, clock, value, learned, stream.total.active)


@kernel
def _report(stream: StreamState, row: Row) -> None:
    clock, latest, outcome = stream.clock, stream.model.latest, row.outcome
    remember(stream.trace, clock.time, latest, stream.model.reselected)
    row.time = clock.time
    outcome.value, outcome.expected, outcome.next = latest.value, latest.expected, latest.next
    outcome.half_width, outcome.delta = latest.half_width, latest.delta
    outcome.apis, outcome.abppms = latest.apis, latest.abppms


@kernel
def _take_reading(
    stream: StreamState, machine: Machine, profile: Profile, row: Row, sample: Instant, work: Workspace
) -> bool:
    """Returns whether Python has something to do or to report."""
    stream.sensor.on_change = row.on_change
    row.refusal, value = _prepare(stream, profile, sample.time, sample.arrival, row.outcome.value, work.zone)
    if row.refusal:
        return False
    clock = stream.clock
    # A gap that spans a stop says nothing of how the sensor reports.
    has_stood = stream.start != machine.starts and not profile.detect.gates
    listening_since = math.inf if has_stood else max(work.listening_since, machine.paused_at)
    note_arrival(stream.rhythm, sample.arrival, listening_since, clock.cadence)
    follow_maintenance(machine, profile.schedule, clock, sample.arrival, row.planned)
    if row.on_change and (profile.detect.is_input or not profile.detect.gates):
        hold_until(stream.sensor, clock.time, work.zone)
    if profile.is_label:
        _note_label(stream, value, row.says_running)
    else:
        _forecast(stream, value, profile, work.model)
    _report(stream, row)
    if profile.detect.gates:
        follow_run_state(machine, not (row.says_running or value > profile.detect.running_above), clock.time)
    if profile.detect.is_mode:
        before, stream.label = stream.label, label_part(value, stream.name_hash)
        machine.label ^= before ^ stream.label
    is_reported = work.reports_reselections and stream.model.reselected
    return profile.forecast.hosted or is_reported or (work.reports_outlooks and stream.calendar.turned)


@kernel
def process_samples(
    streams: Array[StreamState],
    sensors: Array[Sensor],
    machines: Array[Machine],
    profiles: Array[Profile],
    works: Array[Workspace],
    samples: Array[Instant],
    rows: Array[Row],
    start: int,
    noted: Array[int],
    blocked: Array[bool],
) -> tuple[int, int]:
    """Process samples from `start` on. Returns where it stopped, and how many it has put in `noted`.

    Those need Python's attention, and Python must see their machines as they left them, however the input
    was batched. So those machines are `blocked`: it stops before the next sample that concerns one.
    """
    work, count = works[0], 0
    for index in range(start, len(samples)):
        sample, attention, is_review_due = samples[index], False, False
        taken = rows[samples[index - 1].end if index else 0 : sample.end]
        for row in taken:
            if count and row.slot != NOBODY and blocked[streams[row.slot].asset]:
                return index, count
        for row in taken:
            row.refusal, row.alerting, row.limited = NO_ROOM, False, False
            if row.slot != NOBODY:
                stream = streams[row.slot]
                machine, profile = machines[stream.asset], profiles[stream.profile]
                attention |= _take_reading(stream, machine, profile, row, sample, work)
        if detect_sample(streams, sensors, machines, profiles, taken, work.detect) or attention:
            noted[count], count = index, count + 1
            for row in taken:
                if not row.refusal:
                    blocked[streams[row.slot].asset] = True
                    is_review_due |= machines[streams[row.slot].asset].review_due
            # A review also reads the machine's inputs and its sisters.
            if is_review_due:
                return index + 1, count
    return len(samples), count
