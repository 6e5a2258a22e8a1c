"""The detector's three steps. Each is taken for all the readings of a sample before the next."""

import math

from streamcast.compiler.jit import Array, kernel
from streamcast.detect.conditions import follow_conditions, in_new_conditions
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
from streamcast.detect.sudden.labels import allow_new_label, forget_labels, scale
from streamcast.detect.sudden.learning import (
    learn_reading,
    note_peaks,
    notice_cycle,
    pace_of,
    redraw,
    relearn,
    start_afresh,
)
from streamcast.detect.sudden.relation import off_relation
from streamcast.detect.sudden.steps import follow_steps, mostly_rests
from streamcast.detect.sudden.switching import follow_switching
from streamcast.detect.sudden.views import update_views
from streamcast.detect.taught import age_of, forget_verdicts, leans_on_approval
from streamcast.detect.tuning import LARGER


@kernel
def note(sensor: Sensor, machine: Machine) -> None:
    """Make the reading in `seen` known to the rest of the machine."""
    seen, latest, previous, labels = sensor.seen, sensor.latest, sensor.previous, sensor.labels
    is_rescaled, labels.in_use = labels.in_use != (machine.label != 0), machine.label != 0
    if is_rescaled and sensor.count:
        # Its ranges, and what verdicts have taught, are on the other scale.
        sensor.count, sensor.former.known = 0, False
        forget_verdicts(sensor.taught)
    is_new = is_rescaled or seen.restarted or latest.time == 0 or sensor.repair.due
    if is_new:
        forget_labels(labels)
    follow_conditions(sensor, machine, is_new)
    value = scale(sensor, machine)
    if is_new:
        latest.time, latest.value, sensor.relation.known = seen.time, value, False
        sensor.samples.anchor, sensor.samples.split = 0.0 if labels.in_use else value, math.nan
        for i in range(SAMPLES):
            sensor.samples.values[i] = math.nan
    previous.time, previous.value = latest.time, latest.value
    latest.time, latest.value = seen.time, value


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
def _take_in(sensors: Array[Sensor], sensor: Sensor, machine: Machine, profile: DetectProfile) -> None:
    seen, samples, taught = sensor.seen, sensor.samples, sensor.taught
    sensor.count, sensor.alone = sensor.count + 1, machine.members == 1
    sensor.in_new_conditions = in_new_conditions(machine, seen.time)
    notice_cycle(sensor, machine)
    is_learning = sensor.labels.is_new or not sensor.episode.incidents
    follow_steps(sensor.steps, seen.value, seen.blur, age_of(sensor), is_learning)
    above_split = sensor.latest.value - samples.anchor - samples.split
    if mostly_rests(sensor.steps):
        above_split = seen.value - sensor.steps.rest_value
    follow_switching(
        sensor.switching, above_split, pace_of(sensor), taught.barred_run if taught.bars else math.inf
    )
    update_views(sensor, off_relation(sensors, sensor), profile)
    if sensor.labels.is_new:
        allow_new_label(sensor)
    taught.in_use = leans_on_approval(sensor)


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
    if math.isnan(sensor.latest.value):
        departure.evidence = departure.nearness = 0.0
    else:
        _take_in(sensors, sensor, machine, profile)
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
        if math.isnan(sensor.latest.value):
            pass
        elif sensor.episode.incidents:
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
