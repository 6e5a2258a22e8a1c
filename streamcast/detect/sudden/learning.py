"""What a sensor's ranges take from its readings, and from its past alerts."""

import math

from streamcast.compiler.jit import kernel
from streamcast.detect import tuning as tuned
from streamcast.detect.state import CYCLE, ERROR, NOISE, RELATION, STUCK, VIEWS, Machine, Sensor, Work
from streamcast.detect.sudden.ranges import DOWN, UP, close_block, disown_start, draw, forget, is_armed, take
from streamcast.detect.taught import (
    age_of,
    approved_edge,
    forget_verdicts,
    is_barred,
    is_on_trial,
    keep_swing,
    keeps_swing,
    least_edge,
)
from streamcast.detect.wear.state import start_anew

DAY = 86_400.0
WEEK = 7 * DAY


@kernel
def pace_of(sensor: Sensor) -> float:
    """Seconds between readings, within reason."""
    return min(max(sensor.seen.cadence, 1.0), DAY)


@kernel
def longest_block(sensor: Sensor) -> float:
    return max(tuned.BLOCK_SECONDS / max(sensor.seen.cadence, 0.01), tuned.BLOCK_READINGS)


@kernel
def _width(view: int, tuning: tuned.Tuning) -> float:
    single = tuning.value_width, tuning.error_width
    level = tuning.level_width, tuning.level_width, tuning.slow_width
    return (*single, *level, tuning.noise_width, tuning.cycle_width, tuning.relation_width)[view]


@kernel
def redraw(sensor: Sensor, view: int, work: Work) -> None:
    """A quick sensor has more chances a day of a fluke, and a new one has not seen its whole week."""
    tuning, pace, single = work.tuning, pace_of(sensor), view <= ERROR
    inherited = sensor.repair.readings * keeps_swing(sensor, view)
    unseen = max(math.log(WEEK / (pace * max(sensor.count + inherited, 1))), 0.0)
    caution = (60 / pace) ** tuning.pace * (1 + tuning.newness * unseen)
    roaming, jumpiness = tuning.roaming, 0.0
    if sensor.alone and view != RELATION:
        roaming, jumpiness = tuning.lone_roaming, tuning.roughness * sensor.ranges[ERROR].centre
    # Slow changes are the review's to find, once there is one.
    roaming *= 0.0 if single else 1 + sensor.wear.watched
    span, past, width = sensor.ranges[view], sensor.pasts[view], _width(view, tuning)
    least = least_edge(sensor, view, UP), least_edge(sensor, view, DOWN)
    draw(span, past, width, caution, roaming, jumpiness, single, least, inherited, tuning, work.blocks)
    # A verdict moves an edge, but must not widen the margin beyond it.
    for side in range(2):
        span.edge[side] = max(span.edge[side], approved_edge(sensor, view, side))


@kernel
def start_afresh(sensor: Sensor) -> None:
    for view in range(VIEWS):
        forget(sensor.ranges[view])
    sensor.count, sensor.errors_settle_at, sensor.dip = 0, tuned.SETTLING, sensor.seen.dip
    sensor.departure.evidence = sensor.root_error = 0.0
    episode = sensor.episode
    episode.incidents = episode.length = episode.ended_at = episode.taught_at = 0
    episode.is_spent, sensor.repair.readings, sensor.repair.until = True, 0, 0


@kernel
def relearn(sensor: Sensor) -> None:
    """Forget the sensor's levels, and all verdicts on them, but not how widely it ranges."""
    age = age_of(sensor)
    keep_swing(sensor)
    start_afresh(sensor)
    sensor.repair.readings = age
    sensor.repair.until = int(max(min(age, WEEK / pace_of(sensor)), tuned.SHORTEST_SWING))
    forget_verdicts(sensor.taught)
    sensor.former.known, sensor.former.returns = False, 0
    start_anew(sensor.wear)


@kernel
def notice_cycle(sensor: Sensor, machine: Machine) -> None:
    """A newly found cycle shrinks the errors, and their old records would blind us."""
    dip = sensor.seen.dip
    if (
        dip >= tuned.CLEARER * sensor.dip - tuned.LEAST_CLEARER
        or sensor.episode.incidents
        or sensor.labels.in_use
    ):
        return
    # They may hold a learned routine.
    if not sensor.backoff:
        sensor.dip, sensor.errors_settle_at = dip, sensor.count + tuned.SETTLING
        forget(sensor.ranges[NOISE])
        forget(sensor.ranges[CYCLE])
        # A machine that starts and stops will not always do so on time. A sensor that is much younger than
        # its machine is sampled too seldom to tell yet.
        may_stop = sensor.samples.clarity == 0 and 2 * sensor.count < machine.rounds
        if math.isnan(sensor.samples.split) and not may_stop:
            forget(sensor.ranges[ERROR])


@kernel
def _finish_block(sensor: Sensor, view: int, work: Work) -> None:
    span = sensor.ranges[view]
    if view == CYCLE:
        # The cycle replays the past, so what it has missed on one side it will come to miss on the other.
        reach = span.filling.reach
        reach[UP] = reach[DOWN] = max(reach[UP], reach[DOWN])
    close_block(span, sensor.pasts[view], longest_block(sensor))
    if view == NOISE:
        # The forecaster was still learning then, and its errors would hide a real rise in noise for months.
        disown_start(span, sensor.pasts[view])
    kept = 1 - span.block_length / (tuned.FADE + 2 * max(span.kept, 1) * span.block_length)
    for side in span.sides:
        side.repeats *= kept
        if side.tolerated > side.record:
            side.tolerated = side.record + kept * (side.tolerated - side.record)
        else:
            side.tolerated = -math.inf
    redraw(sensor, view, work)


@kernel
def learn_reading(sensor: Sensor, work: Work) -> None:
    """Of a wild reading, only that such errors happen: the next one will show if the level has moved."""
    if is_on_trial(sensor):
        return
    unsettled = sensor.count < sensor.errors_settle_at
    for view in range(VIEWS):
        span = sensor.ranges[view]
        if math.isnan(span.now) or (unsettled and (view == ERROR or NOISE <= view <= CYCLE)):
            continue
        if sensor.seen.wild and view != ERROR:
            continue
        if view <= ERROR:
            span.edge[UP], span.edge[DOWN] = max(span.edge[UP], span.now), max(span.edge[DOWN], -span.now)
        if take(span):
            _finish_block(sensor, view, work)


@kernel
def note_peaks(sensor: Sensor) -> None:
    episode = sensor.episode
    if episode.is_spent:
        episode.is_spent, episode.longest_run = False, 0
        for span in sensor.ranges:
            span.sides[UP].peak = span.sides[DOWN].peak = -math.inf
    if sensor.departure.source >= STUCK:
        run = sensor.steps.run if sensor.departure.source == STUCK else sensor.switching.stay
        episode.longest_run = max(episode.longest_run, run)
    for span in sensor.ranges:
        if not math.isnan(span.now):
            above, below = span.sides[UP], span.sides[DOWN]
            above.peak, below.peak = max(above.peak, span.now), max(below.peak, -span.now)


@kernel
def _recurs(sensor: Sensor) -> bool:
    """Count the episode against the sides that it went well beyond."""
    weight, recurs = 1.0 if sensor.episode.length < tuned.LONG_EPISODE else tuned.LONG_EPISODE_WEIGHT, False
    for span in sensor.ranges:
        for index in range(2):
            side = span.sides[index]
            if is_armed(span) and side.peak - span.edge[index] > tuned.WELL_BEYOND * side.margin:
                side.repeats += weight
                recurs |= side.repeats > tuned.ROUTINE
    return recurs


@kernel
def is_settling_in(sensor: Sensor) -> bool:
    """Whether it is of a slowly read machine that may not yet have shown all its ways of running."""
    pace = pace_of(sensor)
    return (
        not sensor.alone
        and pace >= tuned.SLOW_PACE
        and (age_of(sensor) - sensor.episode.length) * pace < tuned.FIRST_WEEKS
    )


@kernel
def learn_episode(sensor: Sensor, accepted: bool, work: Work) -> None:
    """A one-off fault is not learned, so it is caught again, and a burst of faults counts as one.

    What recurs, or comes and goes in a new machine, is its routine.
    """
    episode = sensor.episode
    began = sensor.count - episode.length
    burst = min(tuned.BURST * began, longest_block(sensor))
    in_burst = episode.taught_at > 0 and began - episode.taught_at < burst
    is_young = age_of(sensor) - episode.length < min(tuned.APPRENTICESHIP, WEEK / pace_of(sensor))
    routine = accepted or is_young or is_settling_in(sensor)
    if not in_burst:
        episode.taught_at = sensor.count
        routine |= _recurs(sensor)
    routine &= not is_barred(sensor)
    # A jump that is routine will not always come on time, and then the cycle is out by as much.
    for side in sensor.ranges[CYCLE].sides:
        side.peak = max(side.peak, sensor.ranges[ERROR].sides[UP].peak)
    for view in range(VIEWS):
        for side in sensor.ranges[view].sides:
            if routine:
                side.tolerated = max(side.tolerated, side.peak)
        redraw(sensor, view, work)
    sensor.backoff, episode.is_spent = sensor.backoff + routine, True
