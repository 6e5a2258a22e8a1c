"""Says what kind of fault set an incident off, and when it began, from its leading sensor."""

from streamcast.compiler.jit import kernel
from streamcast.detect.state import HALTED, NOBODY, NOISE, RELATION, STUCK, VALUE, Sensor
from streamcast.detect.sudden.labels import unscaled
from streamcast.detect.sudden.ranges import DOWN, UP
from streamcast.detect.sudden.shapes import (
    DRIFT,
    FROZEN,
    KINDS,
    OFF_RELATION,
    PATTERN,
    SHIFT,
    Shape,
    ShapeWork,
    find_shape,
)
from streamcast.detect.tuning import NOISE_MEMORY
from streamcast.forecast.model import Model

ALERT_KINDS = (*KINDS, "sister")
_SISTER = len(KINDS)


@kernel
def _of_wear(sensor: Sensor, found: Shape) -> None:
    wear = sensor.wear
    found.kind = DRIFT if wear.per_day else SHIFT if wear.partner == NOBODY else OFF_RELATION
    found.kind = _SISTER if wear.unlike_sisters else found.kind
    found.onset, found.observed, found.normal = wear.since - sensor.seen.offset, wear.observed, wear.normal
    found.rate, found.partner, found.by_cycle = wear.per_day / 86_400, wear.partner, True


@kernel
def _of_relation(sensor: Sensor, found: Shape) -> None:
    relation = sensor.relation
    fit = relation.fits[relation.mode]
    found.kind = OFF_RELATION if sensor.departure.relation_only and not sensor.alone else SHIFT
    found.observed, found.normal = relation.observed, relation.observed - relation.offset
    found.partner, found.by_cycle = fit.terms[0].slot if fit.partners else relation.switch, False


@kernel
def diagnose(sensor: Sensor, model: Model, incident: int, since_start: int, work: ShapeWork) -> None:
    """Sets `work.found`. `since_start` is the readings since a stop, in which nothing was judged; else 0."""
    found, seen, departure, relation = work.found, sensor.seen, sensor.departure, sensor.ranges[RELATION]
    found.observed, found.normal = seen.value, unscaled(sensor, sensor.ranges[VALUE].centre)
    found.rate, found.partner, found.by_cycle = 0.0, NOBODY, False
    if not sensor.episode.incidents or sensor.wear.incidents & ~sensor.episode.incidents & incident:
        _of_wear(sensor, found)
    elif departure.source == STUCK:
        found.kind, found.onset = FROZEN, seen.time - sensor.steps.run * seen.cadence
    elif departure.source == HALTED:
        found.kind, found.onset = PATTERN, seen.time - sensor.switching.stay * seen.cadence
    elif departure.source == NOISE and departure.side == DOWN:
        found.kind, found.onset = PATTERN, seen.time - NOISE_MEMORY * seen.cadence
    elif departure.source == RELATION and departure.relation_only:
        found.onset = seen.time - max(sensor.unusual_for, 1) * seen.cadence
        _of_relation(sensor, found)
    else:
        find_shape(sensor, model, since_start, work)
        if found.kind == SHIFT and abs(relation.now) > relation.edge[UP]:
            _of_relation(sensor, found)
