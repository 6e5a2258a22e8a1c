"""The engine's one entry into compiled code."""

import math

from streamcast.detect.observation import observe
from streamcast.detect.silence import note_arrival
from streamcast.detect.state import NOBODY, Machine, Sensor
from streamcast.engine.averaging import average
from streamcast.engine.clock import ACCEPTED, NO_ROOM, admit
from streamcast.engine.judging import follow_run_state, judge
from streamcast.engine.trace import remember
from streamcast.forecast.model import update_model
from streamcast.jit import Array, Floats, Struct, Table, kernel


@kernel
def _take_in(stream: Struct, interval: float, time: float, arrival: float, value: float) -> tuple[int, float]:
    """Whether there is a reading to learn, and its value."""
    if interval > 0:
        timed = not math.isnan(time)
        verdict, value, end = average(stream.average, interval, time if timed else arrival, timed, value)
        if verdict != ACCEPTED:
            return verdict, value
        time = end
    return admit(stream.clock, stream.fingerprints, stream.model.window, time, arrival, value), value


@kernel
def _forecast(stream: Struct, row: Struct, value: float, profile: Struct, work: Struct) -> None:
    clock, latest, outcome = stream.clock, stream.model.latest, row.outcome
    usual = clock.cadence if clock.timed and clock.cadence > 0 else 1.0
    update_model(stream.model, value, clock.elapsed, usual, profile, work)
    observe(stream.sensor.seen, stream.model, clock.time, clock.cadence, clock.since_gap)
    remember(stream.trace, clock.time, latest, stream.model.reselected)
    row.time = clock.time
    outcome.value, outcome.expected, outcome.next = latest.value, latest.expected, latest.next
    outcome.half_width, outcome.delta = latest.half_width, latest.delta
    outcome.apis, outcome.abppms = latest.apis, latest.abppms


@kernel
def advance(
    streams: Table,
    sensors: Array[Sensor],
    machines: Array[Machine],
    profiles: Table,
    work: Table,
    slots: Table,
    values: Floats,
    ends: Table,
    times: Floats,
    arrivals: Floats,
    rows: Table,
    start: int,
    listening_since: float,
    reports_reselections: bool,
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
            row.refusal, value = _take_in(stream, profile.interval, time, arrival, value)
            if row.refusal:
                continue
            note_arrival(stream.rhythm, arrival, listening_since, stream.clock.cadence)
            _forecast(stream, row, value, profile.forecast, work[0].model)
            if profile.detect.gates:
                follow_run_state(machines[stream.asset], value, profile.detect)
            attention |= profile.forecast.hosted or (reports_reselections and stream.model.reselected)
        if (
            judge(streams, sensors, machines, profiles, rows[first : ends[sample]], work[0].detect)
            or attention
        ):
            return sample
    return -1
