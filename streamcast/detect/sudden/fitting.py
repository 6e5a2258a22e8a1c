"""Learns a machine's modes, and in each the few sensors that best explain every other.

It works from samples of the whole machine, spread evenly over the last three to six weeks. A sensor
that clearly has two levels, such as a current that is off or on, is a switch between two modes.
"""

import math

from streamcast.compiler.jit import LARGEST_SINGLE, Array, Floats, kernel, vector_kernel
from streamcast.detect import tuning as tuned
from streamcast.detect.state import CANDIDATES, NOBODY, PARTNERS, SAMPLES, Fit, Machine, Samples, Sensor, Work
from streamcast.detect.sudden.learning import pace_of
from streamcast.detect.sudden.ranges import ARMED_AT
from streamcast.detect.sudden.relation import is_in_alert, value_near
from streamcast.detect.taught import is_on_trial

_GOLDEN = 0.6180339887
_RIDGE = 1e-3


@kernel
def _make_room(sensors: Array[Sensor], machine: Machine, thin: bool) -> None:
    """Drop every other sample, or else the oldest eighth."""
    kept, slot = SAMPLES // 2 if thin else SAMPLES - SAMPLES // 8, machine.first_member
    while slot != NOBODY:
        sensor = sensors[slot]
        for i in range(kept):
            sensor.samples.values[i] = sensor.samples.values[2 * i + 1 if thin else i + SAMPLES - kept]
        slot = sensor.sibling
    machine.samples, machine.stride = kept, machine.stride * (2 if thin else 1)


@kernel
def take_sample(sensors: Array[Sensor], machine: Machine, reporter: Sensor) -> None:
    """Of the moment before the latest, which every sensor has had time to report."""
    machine.stride = max(machine.stride, 1)
    if machine.samples == SAMPLES:
        _make_room(sensors, machine, machine.stride * pace_of(reporter) < tuned.WIDEST_STRIDE)
    slot = machine.first_member
    while slot != NOBODY:
        sensor = sensors[slot]
        value = value_near(sensor, reporter.previous.time, reporter.seen.cadence) - sensor.samples.anchor
        usable = abs(value) < LARGEST_SINGLE and not (sensor.wear.incidents or is_on_trial(sensor))
        sensor.samples.values[machine.samples] = value if usable else math.nan
        slot = sensor.sibling
    machine.samples += 1
    # Uneven, or a cycle could be seen in one phase only.
    machine.sample_due = machine.rounds + 1 + int((2 * machine.stride - 1) * (machine.rounds * _GOLDEN % 1))


@kernel
def _parted(own: Samples, switch: Samples, split: float, count: int) -> tuple[float, float]:
    """The share of a sensor's variance that lies between two modes, and the middle of their means."""
    lows = highs = low = high = squares = 0.0
    for i in range(count):
        value = float(own.values[i])
        if not math.isnan(value + switch.values[i]):
            above = switch.values[i] > split
            highs, high = highs + above, high + above * value
            lows, low = lows + (1 - above), low + (1 - above) * value
            squares += value * value
    whole = (low + high) ** 2 / max(lows + highs, 1)
    if min(lows, highs) < tuned.FEWEST_IN_MODE or squares <= whole:
        return 0.0, (low + high) / max(lows + highs, 1)
    return (low**2 / lows + high**2 / highs - whole) / (squares - whole), (low / lows + high / highs) / 2


@kernel
def _find_levels(samples: Samples, count: int) -> None:
    share, split = 0.0, math.inf
    for _ in range(5):
        share, split = _parted(samples, samples, split, count)
    samples.split, samples.clarity = split if share > tuned.TWO_LEVELS else math.nan, share


@vector_kernel
def _mean_product(first: Floats, second: Floats, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += first[i] * second[i]
    return total / count


@kernel
def _standardise(samples: Samples, rows: Array[int], count: int, into: Floats) -> tuple[float, float]:
    """Returns the mean and the deviation, which is 0 if too many samples are missing."""
    present, total = 0, 0.0
    for i in range(count):
        into[i] = samples.values[rows[i]]
        if not math.isnan(into[i]):
            present, total = present + 1, total + into[i]
    mean = total / max(present, 1)
    for i in range(count):
        into[i] = 0.0 if math.isnan(into[i]) else into[i] - mean
    deviation = math.sqrt(_mean_product(into, into, count)) if present >= tuned.PRESENT * count else 0.0
    scale = 1 / deviation if deviation > 1e-7 * abs(mean) else 0.0
    for i in range(count):
        into[i] *= scale
    return samples.anchor + mean, deviation if scale else 0.0


@kernel
def _choose_partners(fit: Fit, candidates: int, count: int, work: Work) -> float:
    """Forward selection, by a pivoted Cholesky factorisation. Returns the share of variance left."""
    left = 1.0
    for size in range(PARTNERS):
        best, gain = NOBODY, left * max(tuned.LEAST_GAIN, tuned.CHANCE_GAIN / count)
        for index in range(candidates):
            each = work.candidates[index]
            if each.own > 0 and each.weight**2 / each.own > gain:
                best, gain = index, each.weight**2 / each.own
        if best == NOBODY:
            break
        term, chosen = fit.terms[size], work.candidates[best]
        term.slot, term.centre, term.scale = chosen.slot, chosen.centre, chosen.scale
        term.own = math.sqrt(chosen.own)
        term.weight, fit.partners, left = chosen.weight / term.own, size + 1, left - gain
        for earlier in range(size):
            term.overlap[earlier] = chosen.overlap[earlier]
        for index in range(candidates):
            each = work.candidates[index]
            overlap = _mean_product(work.columns[index], work.columns[best], count)
            for earlier in range(size):
                overlap -= each.overlap[earlier] * term.overlap[earlier]
            each.overlap[size] = overlap = overlap / term.own
            each.own, each.weight = each.own - overlap**2, each.weight - overlap * term.weight
        chosen.own = 0.0
    return max(left, 0.0)


@kernel
def _fit_mode(
    sensors: Array[Sensor], sensor: Sensor, fit: Fit, candidates: int, count: int, work: Work
) -> None:
    fit.centre, fit.deviation = _standardise(sensor.samples, work.rows, count, work.target)
    fit.partners, fit.scatter = 0, 0.0
    if fit.deviation == 0:
        return
    for index in range(candidates):
        each, column = work.candidates[index], work.columns[index]
        each.centre, deviation = _standardise(sensors[each.slot].samples, work.rows, count, column)
        each.scale, each.own = (1 / deviation, 1 + _RIDGE) if deviation else (0.0, 0.0)
        each.weight = _mean_product(column, work.target, count)
    fit.scatter = fit.deviation * math.sqrt(_choose_partners(fit, candidates, count, work))


@kernel
def _list_candidates(sensors: Array[Sensor], slot: int, machine: Machine, work: Work) -> int:
    """The sensors that follow this one, so that a wide machine costs no more for each of them."""
    count, other = 0, slot
    for _ in range(min(CANDIDATES, machine.members - 1)):
        other = machine.first_member if sensors[other].sibling == NOBODY else sensors[other].sibling
        # A derived stream and its operands would explain each other's faults away.
        is_evidence = sensors[other].is_input or not (sensors[other].is_derived or sensors[slot].is_derived)
        if is_evidence and not is_in_alert(sensors[other]):
            work.candidates[count].slot = other
            count += 1
    return count


@kernel
def _choose_switch(sensors: Array[Sensor], slot: int, candidates: int, samples: int, work: Work) -> int:
    own, switch, best = sensors[slot].samples, NOBODY, 1 - tuned.MOST_LEFT**2
    for index in range(candidates):
        other = sensors[work.candidates[index].slot].samples
        if not math.isnan(other.split):
            share = _parted(own, other, other.split, samples)[0] * other.clarity
            if share > best:
                switch, best = work.candidates[index].slot, share
    return slot if switch == NOBODY and not math.isnan(own.split) else switch


@kernel
def _list_rows(own: Samples, switch: Samples, mode: int, samples: int, work: Work) -> int:
    """The usable samples in a mode of the switch, or in any for mode -1."""
    count = 0
    for i in range(samples):
        in_mode = mode < 0 or (switch.values[i] > switch.split if mode else switch.values[i] <= switch.split)
        if in_mode and not math.isnan(own.values[i]):
            work.rows[count] = i
            count += 1
    return count


@kernel
def _fit_sensor(sensors: Array[Sensor], slot: int, machine: Machine, samples: int, work: Work) -> None:
    sensor, candidates = sensors[slot], _list_candidates(sensors, slot, machine, work)
    relation, own = sensor.relation, sensor.samples
    relation.known = relation.driven = False
    count = _list_rows(own, own, -1, samples, work)
    if count < 2 * tuned.FEWEST_IN_MODE:
        return
    deviation = _standardise(own, work.rows, count, work.target)[1]
    had_modes = relation.switch != NOBODY
    relation.switch = _choose_switch(sensors, slot, candidates, samples, work)
    has_modes, unexplained = relation.switch != NOBODY, 0.0
    if has_modes != had_modes:
        relation.fits[0].judged = relation.fits[1].judged = 0
    switch = sensors[relation.switch if has_modes else slot].samples
    relation.split, relation.fits[1].partners = switch.anchor + switch.split, 0
    for mode in range(1 + has_modes):
        fit, in_mode = relation.fits[mode], _list_rows(own, switch, mode if has_modes else -1, samples, work)
        _fit_mode(sensors, sensor, fit, candidates, in_mode, work)
        unexplained += fit.scatter**2 * in_mode / count
        fit.scatter = max(
            fit.scatter,
            tuned.LEAST_LEFT * deviation,
            sensor.steps.resolution / 2 * (not sensor.labels.in_use),
        )
        for index in range(fit.partners):
            relation.driven |= sensors[fit.terms[index].slot].is_input
    relation.driven |= has_modes and sensors[relation.switch].is_input
    relation.known = unexplained < (tuned.MOST_LEFT * deviation) ** 2


@kernel
def refit(sensors: Array[Sensor], machine: Machine, work: Work) -> None:
    """The newest samples are left out, in case a fault has begun in them."""
    if machine.rounds < ARMED_AT // 2:
        return
    samples, slot = machine.samples - machine.samples // tuned.NEWEST, machine.first_member
    while slot != NOBODY:
        _find_levels(sensors[slot].samples, samples)
        slot = sensors[slot].sibling
    slot = machine.first_member
    while slot != NOBODY:
        if not is_in_alert(sensors[slot]):
            _fit_sensor(sensors, slot, machine, samples, work)
        slot = sensors[slot].sibling
    machine.fit_due = machine.rounds + min(machine.rounds // 2, machine.stride * SAMPLES // 4)
