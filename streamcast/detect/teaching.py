"""Takes down what an alert's sensors did, and teaches the detector what a person made of it."""

from collections.abc import Sequence

import msgspec
import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.detect import tuning as tuned
from streamcast.detect.state import CYCLE, ERROR, FAST, MEDIUM, NOISE, RELATION, SLOW, VALUE, VIEWS, Sensor
from streamcast.detect.sudden.learning import DAY
from streamcast.detect.sudden.ranges import DOWN, UP

_SIGNS = np.array([1.0, -1.0])


class Trait(msgspec.Struct, array_like=True):
    """What one sensor did during one alert. The lists go by view and side."""

    era: int
    edges: list[list[float]]
    peaks: list[list[float]]
    # Of the level, above and below what was normal.
    offsets: tuple[float, float] = (0.0, 0.0)
    stuck_for: int = 0
    stuck_at: float | None = None
    silent_for: float = 0.0


def blank_trait(sensors: Table, slot: int) -> Trait:
    """Ranges stand still during an episode, so the edges are those that it began with."""
    edges = sensors["ranges"]["edge"][slot].tolist()
    return Trait(int(sensors["taught"]["era"][slot]), edges, [[-np.inf, -np.inf]] * VIEWS)


def add_peaks(trait: Trait, sensors: Table, slot: int) -> None:
    """Call during the sensor's episode, or just as it has ended."""
    peaks = np.maximum(trait.peaks, sensors["ranges"]["sides"]["peak"][slot])
    trait.peaks = np.where(peaks > trait.edges, peaks, -np.inf).tolist()
    if run := int(sensors["episode"]["longest_run"][slot]):
        trait.stuck_for = max(trait.stuck_for, run)


def add_offset(trait: Trait, offset: float) -> None:
    trait.offsets = max(trait.offsets[UP], offset), max(trait.offsets[DOWN], -offset)


def unfold(trait: Trait, sensor: Sensor, kind: str) -> None:
    """Averages lag, so an episode that is cut short is credited with where they were heading."""
    if sensor.wear.incidents and kind != "sister":
        add_offset(trait, float(sensor.wear.observed - sensor.wear.normal))
    if not sensor.episode.incidents:
        return
    edges, peaks, ranges = np.array(trait.edges), np.array(trait.peaks), sensor.ranges
    # Less than two readings out is a spike, which never reaches the averages.
    held = np.minimum(sensor.level.last * _SIGNS, sensor.level.before * _SIGNS)
    held = np.maximum(held, ranges[FAST].now * _SIGNS)
    heading = np.maximum(held, (sensor.level.last + sensor.level.before) / 2 * _SIGNS)
    for view in (VALUE, FAST, MEDIUM, SLOW):
        scatter = min(edges[view].sum() / 2, edges[ERROR, UP])
        peaks[view] = np.where(held > edges[FAST], np.maximum(peaks[view], heading + scatter), peaks[view])
    peaks[RELATION] = np.fmax(peaks[RELATION], sensor.off_relation.last * _SIGNS)
    peaks[CYCLE] = np.fmax(peaks[CYCLE], np.fmax(abs(sensor.seen.off_cycle), peaks[ERROR, UP]))
    if kind in ("noise", "pattern", "spike"):
        peaks[NOISE, UP] = max(peaks[NOISE, UP], peaks[ERROR, UP] / tuned.PEAK_ERROR)
    if kind == "stuck" or peaks[NOISE, DOWN] > edges[NOISE, DOWN]:
        peaks[NOISE, DOWN] = 0.0
    if trait.stuck_for and sensor.steps.run:
        trait.stuck_at = float(sensor.steps.last)
    trait.peaks = np.where(peaks > edges, peaks, -np.inf).tolist()


def _halfway(trait: Trait) -> Floats:
    """Beyond this, an episode is like the trait's."""
    peaks = np.array(trait.peaks)
    return np.where(np.isfinite(peaks), (np.nan_to_num(peaks, neginf=0) + trait.edges) / 2, np.inf)


def _offsets(trait: Trait, sensor: Sensor) -> Floats:
    """In the sensor's own units."""
    beyond = np.subtract(trait.peaks[MEDIUM], trait.edges[MEDIUM]) * (sensor.labels.spread or 1.0)
    return np.maximum(trait.offsets, beyond)


def teach(sensor: Sensor, normal: Sequence[Trait], faulty: Sequence[Trait]) -> None:
    """Replace what the sensor was taught. Verdicts from before it was last relearned no longer apply."""
    taught = sensor.taught
    normal, faulty = ([each for each in traits if each.era == taught.era] for traits in (normal, faulty))
    # Until its next reading shows otherwise, it may be where only the verdict makes it normal.
    taught.approves, taught.bars, taught.in_use = bool(normal), bool(faulty), bool(normal)
    taught.approved[:] = np.max([each.peaks for each in normal], axis=0, initial=-np.inf)
    taught.offsets[:] = tuned.ALLOWED_LARGER * np.max(
        [_offsets(each, sensor) for each in normal], axis=0, initial=0.0
    )
    taught.approved_run = tuned.ALLOWED_LONGER * max((each.stuck_for for each in normal), default=0)
    taught.rests_at = next((each.stuck_at for each in normal[::-1] if each.stuck_at is not None), np.nan)
    taught.silence = tuned.ALLOWED_LONGER * max((each.silent_for for each in normal), default=0.0)
    taught.trial_until = sensor.count + int(max(DAY / max(sensor.seen.cadence, 1.0), tuned.TRIAL_READINGS))
    taught.barred[:] = np.min([_halfway(each) for each in faulty], axis=0, initial=np.inf)
    taught.barred_run = min((each.stuck_for / 2 for each in faulty if each.stuck_for), default=np.inf)
    taught.barred_offsets[:] = np.max([_offsets(each, sensor) for each in faulty], axis=0, initial=0.0) > 0
    for view, span in enumerate(sensor.ranges):
        for index, side in enumerate(span.sides):
            if side.tolerated > taught.barred[view, index]:
                side.tolerated, side.repeats = -np.inf, 0.0
    sensor.undrawn, sensor.wear.excused = True, bool(sensor.wear.watched and taught.offsets.any())


def unlearn(sensors: Table, slot: int, trait: Trait) -> None:
    """Take a fault that had been accepted as normal out of the sensor's past again."""
    if trait.era != sensors["taught"]["era"][slot]:
        return
    sensors["former"]["known"][slot] = False
    spans, edges, barred = sensors["ranges"][slot], np.array(trait.edges), _halfway(trait)
    for view in np.flatnonzero(np.isfinite(barred).any(axis=1)):
        for blocks in (sensors["pasts"]["blocks"][slot, view], spans["held"][view : view + 1]):
            tainted = (blocks["reach"] > barred[view]).any(axis=1)
            blocks["reach"][tainted] = edges[view]
            blocks["level"][tainted] = (edges[view, UP] - edges[view, DOWN]) / 2
    spans["filled"], spans["filling"]["reach"] = 0, -np.inf


def release(sensor: Sensor, incidents: int) -> None:
    """Take a sensor out of these incidents, and learn nothing from them."""
    episode, wear = sensor.episode, sensor.wear
    if episode.incidents & incidents:
        episode.incidents &= ~incidents
        if not episode.incidents:
            episode.ended_at, episode.is_spent, sensor.departure.evidence = sensor.count, True, 0.0
    if wear.incidents & incidents:
        wear.incidents, wear.evidence, wear.unlike_sisters = 0, 0.0, False


def is_in_incident(sensor: Sensor, index: int) -> bool:
    return bool((sensor.episode.incidents | sensor.wear.incidents) >> index & 1)


def has_peaks(sensor: Sensor, *, so_far: bool) -> bool:
    """Whether its episode has just ended, or with `so_far` is under way."""
    return bool(so_far if sensor.episode.incidents else sensor.episode.ended_at == sensor.count)
