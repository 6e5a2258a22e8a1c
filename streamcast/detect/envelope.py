"""How far a channel may go before it is evidence of a fault.

On each side there is the record, the furthest that the past has gone from its centre, and beyond
it a margin. The margin is wide enough for two things: for Gaussian noise, which needs a fixed
number of standard deviations, and for heavy tails, which need a share of the record. A level that
keeps turning at the same extremes, as in a cycle, needs less than either; one that wanders, or
has a short past, needs more.
"""

import math

from streamcast.detect.channels import BURST, CYCLE, ERROR, FAST, MEDIUM, NOISE, RELATION, SLOW, VALUE
from streamcast.forecast.ordering import median
from streamcast.jit import Floats, Struct, Table, kernel, layout

UP, DOWN = 0, 1

ENVELOPE = layout(
    ("readings", "f8"),  # that it was drawn from
    ("centre", "f8"),
    ("deviation", "f8"),
    ("wander", "f8"),
    ("record", "f8", 2),
    ("margin", "f8", 2),
    ("tolerated", "f8", 2),  # what recent alerts have added to the record; it fades
    ("repeats", "f8", 2),  # a fading count of those alerts
    ("peak", "f8", 2),  # in the present excursion
)

# Standard deviations. Single readings need most, since their tails are the least Gaussian.
_SINGLE_WIDTH = 11.0
_LEVEL_WIDTH = 6.7
_SLOW_WIDTH = 7.2
_BURST_WIDTH = 4.2
_NOISE_WIDTH = 6.1
_RELATION_WIDTH = 11.0
# Shares of the record.
_SINGLE_SHARE = 2.1
_AVERAGE_SHARE = 0.46
# For a level: multiples of the record's lead over a typical block, and of the usual error.
_LEAD_WIDTH = 10.0
_ERROR_WIDTH = 24.0
# Wander is the share of the variance that lies between blocks.
_WANDER_WIDTH = 2.2
_WANDER_SHARE = 0.65
_RELATION_WANDER_SHARE = 3.0
# A past of this many readings doubles the widths, and the shares.
_YOUNG_WIDTHS = 39.0
_YOUNG_SHARES = 380.0
# A slow asset has fewer chances a day to raise a false alert, so each tenfold interval narrows its margins.
_SLOW_SINGLE = 1.7
_SLOW_AVERAGE = 0.17
_SLOW_SHARES = 1.2
_GROWN = 260.0
# A block this many times further out than any other was an accident, and sets no record.
_LONE = 6.5


@kernel
def _lone_block(blocks: Table, scratch: Floats) -> int:
    for i in range(len(blocks)):
        scratch[i] = blocks[i].mean
    middle, furthest, runner_up, index = median(scratch), 0.0, 0.0, -1
    for i in range(len(blocks)):
        reach = max(blocks[i].high - middle, middle - blocks[i].low)
        if reach > furthest:
            furthest, reach, index = reach, furthest, i
        runner_up = max(runner_up, reach)
    return index if furthest > _LONE * runner_up > 0 else -1


@kernel
def _describe(envelope: Struct, blocks: Table, scratch: Floats) -> None:
    lone = _lone_block(blocks, scratch)
    share, origin = 1 / (len(blocks) - (lone >= 0)), blocks[1 if lone == 0 else 0].mean
    centre, within, between, high, low = origin, 0.0, 0.0, -math.inf, math.inf
    for i in range(len(blocks)):
        if i != lone:
            centre += (blocks[i].mean - origin) * share
            within += blocks[i].variance * share
            high, low = max(high, blocks[i].high), min(low, blocks[i].low)
    for i in range(len(blocks)):
        if i != lone:
            between += (blocks[i].mean - centre) ** 2 * share
    envelope.centre, envelope.deviation = centre, math.sqrt(max(within + between, 0.0))
    envelope.record[UP], envelope.record[DOWN] = high - centre, centre - low
    envelope.wander = between / (within + between) if between > 0 else 0.0


@kernel
def _width(channel: int) -> float:
    if channel in (VALUE, ERROR):
        return _SINGLE_WIDTH
    if channel in (FAST, MEDIUM):
        return _LEVEL_WIDTH
    if channel in (SLOW, CYCLE):
        return _SLOW_WIDTH
    return _BURST_WIDTH if channel == BURST else _NOISE_WIDTH if channel == NOISE else _RELATION_WIDTH


@kernel
def draw_envelope(
    envelopes: Table,
    channel: int,
    blocks: Table,
    readings: float,
    usual_error: float,
    pace: float,
    scratch: Floats,
) -> None:
    envelope, scratch, single = envelopes[channel], scratch[: len(blocks)], channel in (VALUE, ERROR)
    _describe(envelope, blocks, scratch)
    # An average seems to wander even if its readings do not, so theirs is what counts.
    wander = envelopes[VALUE].wander if FAST <= channel <= SLOW else envelope.wander
    slowness = math.log10(min(max(pace, 1.0), 3600.0)) * min(readings / _GROWN, 1.0)
    gaussian = _width(channel) * envelope.deviation * (1 + _WANDER_WIDTH * wander)
    gaussian *= (1 + _YOUNG_WIDTHS / readings) / (1 + (_SLOW_SINGLE if single else _SLOW_AVERAGE) * slowness)
    youth, relief = 1 + _YOUNG_SHARES / readings, 1 / (1 + _SLOW_SHARES * slowness)
    roaming = wander * (envelope.record[UP] + envelope.record[DOWN]) * relief
    roaming *= _RELATION_WANDER_SHARE if channel == RELATION else _WANDER_SHARE
    envelope.readings = readings
    for side in range(2):
        record = envelope.record[side]
        margin = max(
            gaussian - record, (_SINGLE_SHARE if single else _AVERAGE_SHARE) * record * youth * relief
        )
        if channel in (VALUE, FAST, MEDIUM, SLOW):
            for i in range(len(blocks)):
                scratch[i] = (
                    blocks[i].high - envelope.centre if side == UP else envelope.centre - blocks[i].low
                )
            lead = record - median(scratch)
            margin = min(margin, (_LEAD_WIDTH * lead + _ERROR_WIDTH * usual_error) * youth + 0.02 * record)
        envelope.margin[side] = max(margin, roaming)
