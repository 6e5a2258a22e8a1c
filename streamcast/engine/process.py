"""Takes each reading through `prepare`, `forecast` and `detect`, in one entry into compiled code."""

import math

from streamcast.detect.observation import observe
from streamcast.detect.running import follow_maintenance, follow_run_state
from streamcast.detect.silence import note_arrival
from streamcast.detect.state import NOBODY, Machine, Sensor
from streamcast.engine.detection import detect_sample
from streamcast.engine.state import Profile, Row, StreamState, Workspace
from streamcast.engine.trace import remember
from streamcast.forecast.model import Model, ModelWork, update_model
from streamcast.forecast.outlook.calendar import keep_calendar
from streamcast.jit import Array, Floats, kernel
from streamcast.prepare.angles import about_usual, as_written, nearest_turn
from streamcast.prepare.averaging import average
from streamcast.prepare.clock import ACCEPTED, NO_ROOM, admit, set_offset
from streamcast.prepare.local_time import offset_at


@kernel
def _prepare(
    stream: StreamState, profile: Profile, time: float, arrival: float, value: float
) -> tuple[int, float]:
    """Whether there is a reading to learn, and its value."""
    if profile.interval > 0:
        timed = not math.isnan(time)
        if profile.is_angle:
            value = nearest_turn(value, stream.average.mean)
        verdict, value, end = average(
            stream.average, profile.interval, time if timed else arrival, timed, value
        )
        if verdict != ACCEPTED:
            return verdict, value
        time, value = end, as_written(value, stream.angle.signed) if profile.is_angle else value
    model = stream.model
    return admit(
        stream.clock, stream.fingerprints, model.window.values, time, arrival, value, model.latest.value
    ), value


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
def _forecast(stream: StreamState, row: Row, value: float, profile: Profile, work: ModelWork) -> None:
    clock, latest, outcome = stream.clock, stream.model.latest, row.outcome
    expected = latest.next
    modelled = _unwrap(stream.model, value) if profile.is_angle else value
    update_model(stream.model, modelled, clock, profile.forecast, work)
    observe(stream.sensor.seen, stream.model, clock)
    if profile.is_angle:
        _wrap(stream, value, expected)
    learned = stream.model.signal.value
    learned = nearest_turn(learned, stream.angle.usual) if profile.is_angle else learned
    keep_calendar(stream.calendar, clock, value, learned, stream.model.total.active)
    remember(stream.trace, clock.time, latest, stream.model.reselected)
    row.time = clock.time
    outcome.value, outcome.expected, outcome.next = latest.value, latest.expected, latest.next
    outcome.half_width, outcome.delta = latest.half_width, latest.delta
    outcome.apis, outcome.abppms = latest.apis, latest.abppms


@kernel
def process_samples(
    streams: Array[StreamState],
    sensors: Array[Sensor],
    machines: Array[Machine],
    profiles: Array[Profile],
    work: Array[Workspace],
    slots: Array[int],
    values: Floats,
    ends: Array[int],
    times: Floats,
    arrivals: Floats,
    rows: Array[Row],
    start: int,
    listening_since: float,
    reports_reselections: bool,
    reports_outlooks: bool,
) -> int:
    """Process samples from `start` on; sample i owns the readings up to `ends[i]`.

    Stops after a sample that needs Python's attention and returns its index, so that Python sees
    the state as that sample left it, however the input was batched. Returns -1 when all are done.
    """
    for sample in range(start, len(ends)):
        first, time, arrival = ends[sample - 1] if sample else 0, times[sample], arrivals[sample]
        attention = False
        for reading in range(first, ends[sample]):
            row, value = rows[reading], values[reading]
            row.slot, row.alerting, row.refusal = slots[reading], False, NO_ROOM
            if row.slot == NOBODY:
                continue
            stream = streams[row.slot]
            profile = profiles[stream.profile]
            row.refusal, value = _prepare(stream, profile, time, arrival, value)
            if row.refusal:
                continue
            machine = machines[stream.asset]
            note_arrival(
                stream.rhythm, arrival, max(listening_since, machine.paused_at), stream.clock.cadence
            )
            set_offset(stream.clock, offset_at(work[0].zone, stream.clock.time))
            follow_maintenance(machine, profile.schedule, stream.clock, arrival)
            _forecast(stream, row, value, profile, work[0].model)
            if profile.detect.gates:
                follow_run_state(machine, value, stream.clock.time, profile.detect)
            attention |= profile.forecast.hosted or (reports_reselections and stream.model.reselected)
            attention |= reports_outlooks and stream.calendar.turned
        taken = rows[first : ends[sample]]
        if detect_sample(streams, sensors, machines, profiles, taken, work[0].detect) or attention:
            return sample
    return -1
