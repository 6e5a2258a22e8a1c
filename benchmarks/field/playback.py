"""Plays recordings through the detector alone, with any constants.

Forecasts do not depend on the detector, so they are made once. That makes a pass some twenty
times quicker than a replay, and a search possible.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.alerts.recording import Recording, Span
from streamcast.compiler.jit import kernel
from streamcast.config.streams import StreamSettings
from streamcast.detect.incidents import set_bar
from streamcast.detect.profile import DetectProfile, fill_detect_profile
from streamcast.detect.state import INCIDENTS, NOBODY, Machine, Sensor, Work
from streamcast.detect.sudden.detector import conclude, examine, note
from streamcast.detect.sudden.observation import Observation, observe
from streamcast.detect.tuning import FIRST_DAYS, fill_tuning
from streamcast.detect.wear.intake import SLOWEST, note_for_wear
from streamcast.detect.wear.members import Members
from streamcast.detect.wear.review import review
from streamcast.forecast.model import Model, ModelWork, update_model
from streamcast.forecast.profile import ForecastProfile, fill_forecast_profile
from streamcast.prepare.clock import Clock, Fingerprints, admit
from streamcast.prepare.totals import DETECT, Total, follow_total


class Observed(NamedTuple):
    """What the detector is told of each reading, in order. Row i's readings stop at `ends[i]`."""

    observations: np.ndarray
    slots: np.ndarray
    ends: np.ndarray


@kernel
def _forecast(times, values, observations, clock, prints, total, model, profile, work):
    for i in range(len(values)):
        admit(clock, prints, model.window.values, times[i], times[i], values[i], np.nan)
        if i:
            follow_total(total, values[i - 1], values[i], clock.elapsed, DETECT)
        update_model(model, values[i], total, clock, profile, work)
        observe(observations[i], model, total, clock)


def observe_all(recording: Recording) -> Observed:
    present = ~np.isnan(recording.values)
    rows, columns = np.nonzero(present)
    # Sensors are numbered as they first report, as the engine does.
    order = list(dict.fromkeys(columns.tolist()))
    observations, slots = np.zeros(len(rows), Observation.dtype), np.zeros(len(rows), np.int32)
    fill_forecast_profile(profile := ForecastProfile.blank(), StreamSettings())
    for slot, column in enumerate(order):
        mine = columns == column
        times, own = recording.times[rows[mine]].astype(float), observations[mine]
        state = Clock.blank(), Fingerprints.blank(), Total.blank(), Model.blank(), profile, ModelWork.blank()
        _forecast(times, recording.values[rows[mine], column], own, *state)
        observations[mine], slots[mine] = own, slot
    return Observed(observations, slots, np.cumsum(present.sum(axis=1)))


@kernel
def _detect(observations, slots, ends, start, sensors, machines, profiles, works, with_wear):
    """Returns the next row at which an incident changed or a review is due, or -1."""
    machine, profile, work = machines[0], profiles[0], works[0]
    for row in range(start, len(ends)):
        first, changed = ends[row - 1] if row else 0, False
        for i in range(first, ends[row]):
            sensor = sensors[slots[i]]
            if slots[i] == machine.members:
                sensors[max(slots[i] - 1, 0)].sibling, sensor.sibling = slots[i], NOBODY
                machine.members += 1
                set_bar(machine, work.tuning)
            sensor.seen = observations[i]
            note(sensor, machine)
        for i in range(first, ends[row]):
            changed |= examine(sensors, np.int64(slots[i]), machine, profile, work)
        for i in range(first, ends[row]):
            sensor = sensors[slots[i]]
            if with_wear:
                note_for_wear(sensors, np.int64(slots[i]), machine, True)
            elif sensor.seen.cadence <= SLOWEST:
                # The quick checks behave as if there were a review, from when it would begin.
                sensor.wear.watched |= sensor.count * sensor.seen.cadence > (FIRST_DAYS + 1) * 86_400
            changed |= conclude(sensors, np.int64(slots[i]), machine, profile, work)
        if changed or machine.review_due:
            return row
    return -1


def play(observed: Observed, constants: dict[str, float], with_wear: bool) -> list[Span]:
    sensors, machines = np.zeros(observed.slots.max() + 1, Sensor.dtype), np.zeros(1, Machine.dtype)
    profiles, works = np.zeros(1, DetectProfile.dtype), np.zeros(1, Work.dtype)
    fill_detect_profile(DetectProfile.view(profiles)[0], StreamSettings())
    fill_tuning(Work.view(works)[0].tuning, constants)
    is_open, fired, spans, row = machines["incidents"]["open"][0], {}, [], -1
    while (row := _detect(*observed, row + 1, sensors, machines, profiles, works, with_wear)) >= 0:
        if machines["review_due"][0]:
            slots = np.arange(machines["members"][0])
            members = Members(
                slots, slots, slots < 0, slots < 0, profiles[0 * slots], np.empty((0, len(slots)), int)
            )
            review(sensors, members, Machine.view(machines)[0])
        for index in range(INCIDENTS):
            if is_open[index] and index not in fired:
                fired[index] = row
            elif index in fired and not is_open[index]:
                spans.append((fired.pop(index), row))
    return sorted([*spans, *((start, len(observed.ends)) for start in fired.values())])
