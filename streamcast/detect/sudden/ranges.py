"""The range that one view of a sensor has kept to, and the margin beyond it.

The past is held as the extremes of up to 16 blocks, which double in length as it grows. The newest
two are held back, so a slow change has up to a quarter of the whole past in which to stand out.

The margin comes from how far the record leads a typical block. A signal that keeps turning at the
same extremes gets a narrow one; one that wanders, or has heavy tails, gets a wide one.
"""

import math
from typing import Annotated

from streamcast.compiler.jit import Array, Floats, Int32, State, kernel
from streamcast.detect import tuning as tuned
from streamcast.forecast.medians import median

BLOCKS = 16
FIRST_BLOCK = 8
ARMED_AT = 96  # readings in the past
# Everything on the DOWN side is negated, so that further out is always larger.
UP, DOWN = 0, 1

FEWEST_AFTER_REPAIR = 2 * FIRST_BLOCK


class Block(State):
    reach: Annotated[Array[float], 2]
    level: float  # the mean


class Side(State):
    record: float
    margin: float
    tolerated: float  # what alerts have taught; it fades back to the blocks' own record
    repeats: float  # a fading count of those alerts
    peak: float  # in the present episode


class Range(State):
    now: float  # NaN while the view has nothing to show
    edge: Annotated[Array[float], 2]  # evidence begins here; infinite until armed
    filled: Int32
    block_length: Int32
    filling: Block
    centre: float
    kept: Int32
    holding: bool
    held: Block
    sides: Annotated[Array[Side], 2]


class Past(State):
    """Kept apart from the range, since few readings touch it."""

    blocks: Annotated[Array[Block], BLOCKS]


@kernel
def forget(span: Range) -> None:
    span.kept, span.block_length, span.filled, span.holding = 0, FIRST_BLOCK, 0, False
    span.now, span.centre = math.nan, 0.0
    for index in range(2):
        side = span.sides[index]
        span.edge[index], side.repeats = math.inf, 0.0
        side.tolerated = -math.inf


@kernel
def is_armed(span: Range) -> bool:
    return span.edge[UP] < math.inf


@kernel
def is_out(span: Range) -> bool:
    return span.now > span.edge[UP] or -span.now > span.edge[DOWN]


@kernel
def take(span: Range) -> bool:
    """Learn the view's present value. Returns whether that filled a block."""
    block, value = span.filling, span.now
    if span.filled == 0:
        block.reach[UP], block.reach[DOWN], block.level = value, -value, 0.0
    block.reach[UP], block.reach[DOWN] = max(block.reach[UP], value), max(block.reach[DOWN], -value)
    block.level += value
    span.filled += 1
    return span.filled >= span.block_length


@kernel
def _merge(into: Block, first: Block, second: Block) -> None:
    into.level = (first.level + second.level) / 2
    for side in range(2):
        into.reach[side] = max(first.reach[side], second.reach[side])


@kernel
def close_block(span: Range, past: Past, longest: float) -> None:
    """Once blocks are `longest` readings, the oldest leaves."""
    blocks = past.blocks
    span.filling.level /= span.filled
    if span.kept == BLOCKS and span.block_length >= longest:
        span.kept -= 1
        for i in range(BLOCKS - 1):
            _merge(blocks[i], blocks[i + 1], blocks[i + 1])
    elif span.kept == BLOCKS:
        span.kept //= 2
        span.block_length *= 2
        for i in range(BLOCKS // 2):
            _merge(blocks[i], blocks[2 * i], blocks[2 * i + 1])
    if span.holding:
        _merge(blocks[span.kept], span.held, span.held)
        span.kept += 1
    _merge(span.held, span.filling, span.filling)
    span.holding, span.filled = True, 0


@kernel
def disown_start(span: Range, past: Past) -> None:
    """Replace the oldest block with the next, while it is short but the rest are enough to go by."""
    if span.block_length * span.kept >= tuned.ENOUGH_TO_TELL and span.block_length <= tuned.FIRST_READINGS:
        _merge(past.blocks[0], past.blocks[1], past.blocks[1])


@kernel
def _extremes(span: Range, past: Past, side: int, scratch: Floats) -> tuple[float, float]:
    """How far the furthest block went, and a typical one."""
    for i in range(span.kept):
        scratch[i] = past.blocks[i].reach[side]
    typical = median(scratch[: span.kept])
    record, runner_up = scratch[span.kept - 1], scratch[span.kept - 2]
    is_accident = record - typical > tuned.ACCIDENT * (runner_up - scratch[0]) > 0
    return (
        runner_up if is_accident and span.kept * span.block_length >= tuned.ENOUGH_TO_TELL else record,
        typical,
    )


@kernel
def draw(
    span: Range,
    past: Past,
    width: float,
    caution: float,
    roaming: float,
    jumpiness: float,
    prompt: bool,
    least: tuple[float, float],
    inherited: int,
    tuning: tuned.Tuning,
    scratch: Floats,
) -> None:
    """Set the edges and margins. A `prompt` view is about single readings, and holds nothing back.

    The edges are at `least` this far out, which may stand for `inherited` readings from before a repair.
    """
    readings = span.kept * span.block_length
    if readings < (FEWEST_AFTER_REPAIR if inherited else ARMED_AT):
        return
    for i in range(span.kept):
        scratch[i] = past.blocks[i].level
    span.centre = median(scratch[: span.kept])
    wander = scratch[span.kept - 1] - scratch[0]
    roaming *= wander / (1 + jumpiness / wander) if wander > 0 else 0.0
    above, below = _extremes(span, past, UP, scratch), _extremes(span, past, DOWN, scratch)
    spread = max(above[1] + below[1], 0.0)
    for index in range(2):
        side = span.sides[index]
        side.record = record = above[0] if index == UP else below[0]
        if prompt:
            record = max(record, span.held.reach[index], span.filling.reach[index])
        span.edge[index] = max(record, side.tolerated, least[index])
    high, low = span.edge[UP] - above[1], span.edge[DOWN] - below[1]
    rest = (tuning.single_spread if prompt else tuning.spread) * spread + roaming / width
    width *= caution * (1 + tuning.young / (readings + inherited))
    span.sides[UP].margin = width * (high + tuning.opposite * low + rest)
    span.sides[DOWN].margin = width * (low + tuning.opposite * high + rest)
