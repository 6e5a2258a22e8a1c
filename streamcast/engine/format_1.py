"""Carries what the detector of state format 1 had learned over to today's."""

import math

import numpy as np

from streamcast.compiler.jit import LARGEST_SINGLE, Struct
from streamcast.detect.state import CYCLE, ERROR, FAST, MEDIUM, NOISE, SLOW, VALUE, Machine, Sensor
from streamcast.detect.sudden.ranges import DOWN, FIRST_BLOCK, UP, Block, Past, Range
from streamcast.rules.limits import LOWER, UPPER, LimitProfile, Limits
from streamcast.rules.trend import POINTS, Trend

# The place that each view had. Its other two, and relations, are learned anew from other statistics.
_CHANNELS = {VALUE: 0, ERROR: 1, FAST: 2, MEDIUM: 3, SLOW: 4, CYCLE: 5, NOISE: 7}
# Of its ten tiers, the nearest in length to each of today's.
_TIERS = [0, 1, 2, 3, 4, 6, 7, 9]


def _carry_block(block: Block, old: Struct, power: int) -> None:
    block.reach[UP], block.reach[DOWN], block.level = (
        old["high"] ** power,
        -(old["low"] ** power),
        old["mean"] ** power,
    )


def _carry_view(span: Range, past: Past, watch: Struct, channel: int, power: int) -> None:
    """Noise was kept as a root, and `power` squares it."""
    intake, envelope = watch["intakes"][channel], watch["envelopes"][channel]
    span.now, span.block_length = (
        watch["views"]["now"][channel] ** power,
        max(intake["block_length"], FIRST_BLOCK),
    )
    span.kept, span.filled, span.holding = intake["shelved"], intake["filled"], intake["holding"]
    _carry_block(span.held, intake["held"], power)
    _carry_block(span.filling, intake["filling"], power)
    # It is a sum until the block is full.
    span.filling.level *= span.filled
    for block, old in zip(past.blocks, watch["blocks"][channel], strict=True):
        _carry_block(block, old, power)
    for index, sign in ((UP, 1), (DOWN, -1)):
        span.sides[index].repeats = envelope["repeats"][index]
        if envelope["tolerated"][index]:
            span.sides[index].tolerated = (
                sign * (envelope["centre"] + sign * envelope["tolerated"][index]) ** power
            )


def carry_sensor(sensor: Sensor, old: Struct) -> None:
    """The sensor stays armed, and one that was in alert holds its machine's first incident."""
    watch = old["watch"]
    for span in sensor.ranges:
        span.now, span.block_length, span.edge[UP], span.edge[DOWN] = (
            math.nan,
            FIRST_BLOCK,
            math.inf,
            math.inf,
        )
        for side in span.sides:
            side.tolerated = side.peak = -math.inf
    for view, channel in _CHANNELS.items():
        _carry_view(sensor.ranges[view], sensor.pasts[view], watch, channel, 2 if view == NOISE else 1)
    for part, saved in ((sensor.steps, watch["steps"]), (sensor.former, watch["former"])):
        for name in set(saved.dtype.names) & set(part.dtype.names or ()):
            setattr(part, name, saved[name])
    for name in ("count", "errors_settle_at", "dip", "backoff"):
        setattr(sensor, name, watch[name])
    usual = watch["envelopes"][_CHANNELS[VALUE]]
    sensor.steps.highest, sensor.steps.lowest = usual["centre"] + usual["record"] * (1, -1)
    sensor.steps.measured = sensor.steps.changes
    sensor.undrawn, sensor.root_error = True, np.nan_to_num(watch["views"]["now"][_CHANNELS[NOISE]])
    sensor.level.last, sensor.level.before = watch["views"]["earlier"][_CHANNELS[FAST]]
    episode, saved = sensor.episode, watch["episode"]
    episode.incidents, episode.extent = int(saved["open"]), saved["size"]
    for name in ("length", "calm", "steady", "ended_at"):
        setattr(episode, name, saved[name])
    # Whatever it shows at first has been told of already.
    episode.known = math.nan


def carry_limits(limits: Limits, old: Struct, profile: LimitProfile) -> None:
    """There was one breach for both sides, so it goes to the side that the latest reading is nearer to."""
    limits.surge[:], limits.worst[:] = math.inf, -math.inf
    if old["limit"]["breached"]:
        value = float(old["model"]["latest"]["value"])
        side = UPPER if profile.levels[UPPER] - value <= profile.levels[LOWER] + value else LOWER
        breach = limits.breaches[side]
        breach.open = breach.active = True
        breach.calm, breach.value = old["limit"]["calm"], profile.levels[side]


def carry_trend(trend: Trend, old: Struct) -> None:
    """Blocks were kept in a ring, and without their extremes."""
    saved = old["outlook"]["tiers"][_TIERS]
    if saved["points"][0]:
        trend.readings, trend.anchor, trend.time = (
            old["clock"]["count"],
            saved["value"][0],
            old["clock"]["time"],
        )
    for tier, each in zip(trend.tiers, saved, strict=True):
        means, times = (np.roll(each[name], -each["points"]) for name in ("values", "times"))
        tier.kept, tier.newest = min(each["points"], POINTS), times[-1]
        for point, mean, time in zip(tier.points, means - trend.anchor, times, strict=True):
            point.mean = point.high = point.low = np.clip(mean, -LARGEST_SINGLE, LARGEST_SINGLE)
            point.age = tier.newest - time


def carry_machine(machine: Machine, old: Struct) -> None:
    machine.incidents[0].accepted = old["rebaselined"]
