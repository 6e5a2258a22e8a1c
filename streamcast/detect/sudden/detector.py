"""The detector's three steps. Each is taken for all the readings of a sample before the next."""

import math

from streamcast.detect.incidents import (
    age_record,
    close_deserted,
    decide,
    drop_stale,
    mark_accepted,
    set_bar,
    set_surprise,
)
from streamcast.detect.profile import DetectProfile
from streamcast.detect.state import NOBODY, SAMPLES, VIEWS, Machine, Sensor, Work
from streamcast.detect.sudden.episodes import carry_on, has_returned
from streamcast.detect.sudden.evidence import weigh
from streamcast.detect.sudden.fitting import refit, take_sample
from streamcast.detect.sudden.learning import (
    learn_reading,
    note_peaks,
    notice_cycle,
    redraw,
    relearn,
    start_afresh,
)
from streamcast.detect.sudden.relation import off_relation
from streamcast.detect.sudden.steps import follow_steps
from streamcast.detect.sudden.views import update_views
from streamcast.detect.taught import age_of, leans_on_approval
from streamcast.detect.tuning import LARGER
from streamcast.jit import Array, kernel


@kernel
def _drop_samples(sensor: Sensor) -> None:
    sensor.samples.anchor, sensor.samples.split, sensor.relation.known = sensor.seen.value, math.nan, False
    for i in range(SAMPLES):
        sensor.samples.values[i] = math.nan


@kernel
def note(sensor: Sensor) -> None:
    """Make the reading in `seen` known to the rest of the machine."""
    seen, latest, previous = sensor.seen, sensor.latest, sensor.previous
    if seen.restarted or latest.time == 0 or sensor.repair.due:
        _drop_samples(sensor)
        latest.time, latest.value = seen.time, seen.value
    previous.time, previous.value = latest.time, latest.value
    latest.time, latest.value = seen.time, seen.value


@kernel
def _forget_relations(sensors: Array[Sensor], machine: Machine) -> None:
    """They are fitted again at the end of the round, from the samples that still hold."""
    slot = machine.first_member
    while slot != NOBODY:
        sensors[slot].relation.known, slot = False, sensors[slot].sibling
    if machine.resample:
        machine.resample, machine.samples, machine.stride, machine.sample_due = False, 0, 1, 0
        machine.peak = machine.held_peak = 0.0
    machine.fit_due = 0


@kernel
def _restart(sensors: Array[Sensor], sensor: Sensor, machine: Machine) -> bool:
    """Returns whether that took the sensor out of an incident."""
    held = sensor.episode.incidents | sensor.wear.incidents * (sensor.seen.restarted or sensor.repair.due)
    mark_accepted(machine, held)
    sensor.wear.incidents &= ~held
    if sensor.repair.due:
        relearn(sensor)
        _forget_relations(sensors, machine)
    else:
        start_afresh(sensor)
    return held != 0


@kernel
def examine(sensors: Array[Sensor], slot: int, machine: Machine, profile: DetectProfile, work: Work) -> bool:
    """Weigh a watched sensor's reading. Returns whether it left an incident."""
    sensor, tuning, left = sensors[slot], work.tuning, False
    seen, episode, departure = sensor.seen, sensor.episode, sensor.departure
    if machine.bar == 0:
        set_bar(machine, tuning)
    if sensor.undrawn:
        sensor.undrawn = False
        for view in range(VIEWS):
            redraw(sensor, view, work)
    is_new = seen.restarted or sensor.count == 0 or sensor.repair.due
    if is_new or (not episode.incidents and has_returned(sensor)):
        left = _restart(sensors, sensor, machine)
    sensor.count, sensor.alone = sensor.count + 1, machine.members == 1
    notice_cycle(sensor, machine)
    follow_steps(sensor.steps, seen.value, seen.blur, age_of(sensor), not episode.incidents)
    update_views(sensor, off_relation(sensors, sensor), profile)
    sensor.taught.in_use = leans_on_approval(sensor)
    weigh(sensor, profile, tuning, machine.waiting and departure.surprise > 0)
    if math.isnan(episode.known):
        episode.known = max(departure.evidence, machine.bar)
    is_news = not episode.incidents or departure.evidence > LARGER * episode.known
    set_surprise(sensor, machine, departure.evidence * is_news)
    if left:
        close_deserted(sensors, machine)
    return left


@kernel
def score(sensor: Sensor, machine: Machine) -> float:
    """0.5 at the edge of the sensor's range, and 1 at the bar."""
    departure = sensor.departure
    quick = (1 + departure.evidence / machine.bar) / 2 if departure.evidence > 0 else departure.nearness / 2
    return max(quick, sensor.wear.evidence)


@kernel
def _end_round(sensors: Array[Sensor], machine: Machine, reporter: Sensor, work: Work) -> None:
    machine.readings, machine.rounds = 0, machine.rounds + 1
    if machine.surprised and machine.members > 1:
        drop_stale(sensors, machine, reporter.latest.time)
    if machine.rounds >= machine.record_due:
        age_record(machine, reporter, work.tuning)
    if machine.rounds >= machine.sample_due:
        take_sample(sensors, machine, reporter)
    if machine.rounds >= machine.fit_due and not machine.waiting:
        refit(sensors, machine, work)


@kernel
def conclude(sensors: Array[Sensor], slot: int, machine: Machine, profile: DetectProfile, work: Work) -> bool:
    """Decide, then learn the reading or carry its episode on. Returns whether an incident changed."""
    sensor, changed = sensors[slot], False
    sensor.repair.due = False
    if profile.watched:
        if machine.waiting or sensor.departure.surprise > 0:
            changed = decide(sensors, machine, work.tuning, True)
        if sensor.episode.incidents:
            held = sensor.episode.incidents
            ended, accepted = carry_on(sensor, machine, profile, work)
            if ended:
                mark_accepted(machine, held * accepted)
                close_deserted(sensors, machine)
                changed = True
        elif machine.waiting and sensor.departure.surprise > 0:
            note_peaks(sensor)
        else:
            learn_reading(sensor, work)
    machine.readings += 1
    if machine.readings >= machine.members:
        _end_round(sensors, machine, sensor, work)
    return changed


@kernel
def stop_waiting(
    sensors: Array[Sensor], machines: Array[Machine], slots: Array[int], works: Array[Work]
) -> None:
    """Decide for these machines without the reading that they were waiting for."""
    for slot in slots:
        decide(sensors, machines[slot], works[0].tuning, False)
